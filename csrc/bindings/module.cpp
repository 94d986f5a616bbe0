#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
#endif

#include "bindings/arrays.hpp"
#include "linalg/blas.hpp"

namespace {

// A capsule's name is its function's signature.
template <class Function>
void take(const py::dict& routines, const char* name, Function& function) {
    const auto capsule = routines[name].cast<py::capsule>();
    if (std::string(capsule.name()).find("char *, int *, int *") == std::string::npos)
        throw py::import_error(std::string("the BLAS must take 32-bit integers, but found ") +
                               capsule.name());
    function = reinterpret_cast<Function>(capsule.get_pointer());
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    using namespace smooth;
    module.doc() = "The compiled kernels of smooth.";
#ifdef _OPENMP
    module.attr("openmp") = true;
#ifndef _WIN32
    // A forked child has none of its parent's OpenMP threads, and would wait for them for ever.
    pthread_atfork(nullptr, nullptr, [] { omp_set_num_threads(1); });
#endif
#else
    module.attr("openmp") = false;
#endif
    module.def("thread_count", &thread_count);
    module.def("use_blas", [](const py::dict& routines) {
        take(routines, "dgemm", blas::table.dgemm);
        take(routines, "dgemv", blas::table.dgemv);
        take(routines, "dsymm", blas::table.dsymm);
        take(routines, "dsyrk", blas::table.dsyrk);
    });
    bindings::bind_pattern(module);
    bindings::bind_rows(module);
    bindings::bind_basin(module);
    bindings::bind_cholesky(module);
    bindings::bind_gravity(module);
    bindings::bind_iterative(module);
    bindings::bind_kalman(module);
    bindings::bind_magnetics(module);
    bindings::bind_mesh(module);
    bindings::bind_raster(module);
    bindings::bind_spline(module);
    bindings::bind_terrain(module);
}
