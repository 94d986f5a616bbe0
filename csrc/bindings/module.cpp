#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
#endif

#include "bindings/arrays.hpp"
#include "linalg/blas.hpp"

namespace {

template <class Function>
void take(const py::dict& addresses, const char* name, Function& function) {
    function = reinterpret_cast<Function>(addresses[name].cast<std::uintptr_t>());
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
    module.def("use_blas", [](const py::dict& addresses) {
        take(addresses, "dgemm", blas::table.dgemm);
        take(addresses, "dgemv", blas::table.dgemv);
        take(addresses, "dsymm", blas::table.dsymm);
        take(addresses, "dsyrk", blas::table.dsyrk);
    });
    bindings::bind_pattern(module);
    bindings::bind_cholesky(module);
    bindings::bind_iterative(module);
    bindings::bind_spline(module);
}
