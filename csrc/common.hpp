// Index types, the thread count, and the attribute that picks vector code at run time.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef _OPENMP
#include <omp.h>
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#define SMOOTH_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define SMOOTH_VECTORISED
#endif

#if defined(__GNUC__)
#define SMOOTH_INLINE inline __attribute__((always_inline))
#else
#define SMOOTH_INLINE inline
#endif

namespace smooth {

using Index = std::int64_t;    // counts and offsets
using Unknown = std::int32_t;  // the number of an unknown: half the traffic in every sparse loop

inline int thread_count() {
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 1;
#endif
}

// y += scale x, for a few numbers. Compilers leave the plain loop scalar inside a sparse one.
template <int Width>
SMOOTH_INLINE void add_scaled(double scale, const double* x, double* y) {
#if defined(__GNUC__)
    if constexpr (Width % 4 == 0) {
        typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
        for (int c = 0; c < Width; c += 4)
            *reinterpret_cast<Four*>(y + c) += scale * *reinterpret_cast<const Four*>(x + c);
        return;
    }
#endif
    for (int c = 0; c < Width; ++c) y[c] += scale * x[c];
}

}  // namespace smooth
