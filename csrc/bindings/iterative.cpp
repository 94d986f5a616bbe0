#include <algorithm>

#include "bindings/arrays.hpp"
#include "solvers/colouring.hpp"
#include "solvers/conjugate.hpp"

namespace smooth::bindings {
namespace {

using Output = py::array_t<double, py::array::c_style>;

// A view of the solver's own memory, which it keeps alive.
template <class T>
py::array_t<T> view_of(const T* data, Index count, const py::object& owner) {
    return py::array_t<T>(count, data, owner);
}

py::tuple solve(const Incomplete& self, const OwnedRows& prolongation, const OwnedRows& restriction,
                const Cholesky& coarse_solver, Output& block, double tolerance, int most_iterations) {
    const Index size = self.pattern().size, coarse_size = coarse_solver.pattern().size,
                width = block.size() / size;
    if (width != 1 && width != 2 && width != 8) throw py::value_error("a block holds 1, 2 or 8 vectors");
    require_size(block, size * width, "block");
    const CoarseSpace coarse{prolongation.view(size, coarse_size), restriction.view(coarse_size, size),
                             coarse_solver};
    Doubles first({size, width});
    double *residual = block.mutable_data(), *direction = first.mutable_data();
    History history;
    const Doubles solution = filled(Doubles({size, width}), [&](double* x) {
        const auto run = width == 1   ? conjugate_gradients<1>
                         : width == 2 ? conjugate_gradients<2>
                                      : conjugate_gradients<8>;
        history = run(self, coarse, residual, x, direction, tolerance, most_iterations);
    });
    const std::vector<Index> shape{Index(history.steps.size()) / width, width};
    return py::make_tuple(history.converged, solution, first, Doubles(shape, history.steps.data()),
                          Doubles(shape, history.norms.data()));
}

}  // namespace

void bind_iterative(py::module_& module) {
    module.def("colour_apart", [](const OwnedPattern& pattern, Index count, int palette) {
        if (count < 0 || count > pattern.view().size || palette < 1)
            throw py::value_error("the count must lie within the pattern, and the palette be positive");
        return filled(Array<Unknown>(count),
                      [&](Unknown* out) { colour_apart(pattern.view(), count, palette, out); });
    });
    module.def("add_prolonged", [](const OwnedPattern& owned, const OwnedRows& prolongation,
                                   const OwnedRows& coarse, Output& entries) {
        const Pattern pattern = owned.view();
        require_size(entries, pattern.entries(), "entries");
        const Rows fine = prolongation.view(pattern.size, coarse.width),
                   square = coarse.view(coarse.width, coarse.width);
        filled(entries, [&](double* out) { add_prolonged(pattern, fine, square, out); });
    });
    py::class_<Incomplete>(module, "Incomplete")
        .def(py::init([](const OwnedPattern& owned, Index inner) {
            const Pattern pattern = owned.view();
            if (inner < 0 || inner > pattern.size) throw py::value_error("inner must be from 0 to the size");
            const Unlocked unlocked;
            return std::make_unique<Incomplete>(pattern, inner);
        }))
        .def("arrays",
             [](const py::object& owner) {
                 const auto& self = owner.cast<const Incomplete&>();
                 const Pattern pattern = self.pattern();
                 const Index entries = pattern.entries();
                 return py::make_tuple(view_of(self.order().data(), pattern.size, owner),
                                       view_of(pattern.starts, pattern.size + 1, owner),
                                       view_of(pattern.columns, entries, owner),
                                       view_of(self.matrix(), entries, owner),
                                       view_of(self.lower(), entries, owner));
             })
        .def("factor",
             [](Incomplete& self, const Doubles& values, double shift) {
                 require_size(values, self.pattern().entries(), "values");
                 const Unlocked unlocked;
                 return self.factor(values.data(), shift);
             })
        .def("log_determinant", &Incomplete::log_determinant)
        .def("solve", &solve)
        .def(
            "times_lower",
            [](const Incomplete& self, const Doubles& x, bool transposed) {
                const Index size = self.pattern().size;
                require_size(x, 8 * size, "x");
                return filled(Doubles({size, Index(8)}),
                              [&](double* y) { self.times_lower<8>(x.data(), y, transposed); });
            },
            py::arg("x"), py::arg("transposed") = false)
        .def("add_products", [](const Incomplete& self, const Doubles& x, const Doubles& y, Output& entries) {
            require_size(x, 8 * self.pattern().size, "x");
            require_size(y, 8 * self.pattern().size, "y");
            require_size(entries, self.pattern().entries(), "entries");
            filled(entries, [&](double* out) { self.add_products<8>(x.data(), y.data(), out); });
        });
}

}  // namespace smooth::bindings
