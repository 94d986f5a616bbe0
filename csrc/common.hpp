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

inline int thread_number() {
#ifdef _OPENMP
    return omp_get_thread_num();
#else
    return 0;
#endif
}

}  // namespace smooth
