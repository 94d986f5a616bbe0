#include "bindings/arrays.hpp"
#include "solvers/skyline.hpp"
#include "solvers/supernodal.hpp"

namespace smooth::bindings {
namespace {

template <class Solver>
void bind_solver(py::module_& module, const char* name) {
    py::class_<Solver, Cholesky>(module, name)
        .def(py::init([](const OwnedPattern& owned, const Doubles& positions) {
                 const Pattern pattern = owned.view();
                 if (!blas::table.dgemm) throw std::logic_error("use_blas() has not been called");
                 if (positions.ndim() != 2 || positions.shape(1) != 2 || positions.shape(0) > pattern.size)
                     throw py::value_error("positions needs a row (x, y) for each of the first unknowns");
                 const Positions view{positions.shape(0), positions.data()};
                 const Unlocked unlocked;
                 return std::make_unique<Solver>(pattern, view);
             }),
             py::keep_alive<1, 2>());
}

}  // namespace

void bind_cholesky(py::module_& module) {
    py::class_<Cholesky>(module, "Cholesky")
        .def_property_readonly("work", &Cholesky::work)
        .def_property_readonly("bytes", &Cholesky::bytes)
        .def("log_determinant", &Cholesky::log_determinant)
        .def("factor",
             [](Cholesky& self, const Doubles& values) {
                 require_size(values, self.pattern().entries(), "values");
                 const Unlocked unlocked;
                 return self.factor(values.data());
             })
        .def(
            "solve",
            [](const Cholesky& self, const Doubles& vectors, bool half) {
                const Index size = self.pattern().size, count = vectors.ndim() == 2 ? vectors.shape(0) : 1;
                require_size(vectors, count * size, "vectors");
                return filled(Doubles({count, size}, vectors.data()),
                              [&](double* out) { self.solve({out, size, count, size}, half); });
            },
            py::arg("vectors"), py::arg("half") = false)
        .def("correlate",
             [](const Cholesky& self, const Doubles& normals) {
                 const Index size = self.pattern().size;
                 require_size(normals, size, "normals");
                 return filled(Doubles(size, normals.data()),
                               [&](double* out) { self.correlate({out, size, 1, size}); });
             })
        .def("invert", [](Cholesky& self) {
            return filled(Doubles(self.pattern().entries()), [&](double* out) { self.invert(out); });
        });
    bind_solver<Skyline>(module, "Skyline");
    bind_solver<Supernodal>(module, "Supernodal");
}

}  // namespace smooth::bindings
