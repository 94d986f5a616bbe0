// A parallel loop that carries an exception (out of memory, say) back to its caller.
#pragma once

#include <exception>

#include "common.hpp"

namespace smooth {

// Calls body(0) ... body(count - 1). Threads take the items in rising order.
template <class Body>
void parallel_for(Index count, bool parallel, Body&& body) {
    if (!parallel || count < 2 || thread_count() == 1) {
        for (Index i = 0; i < count; ++i) body(i);
        return;
    }
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic, 1)
    for (Index i = 0; i < count; ++i) {
        try {
            body(i);
        } catch (...) {
#pragma omp critical(smooth_failure)
            failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
}

// Calls body(begin, end) on consecutive ranges of at most `step` that cover [0, count).
template <class Body>
void parallel_ranges(Index count, Index step, bool parallel, Body&& body) {
    parallel_for((count + step - 1) / step, parallel, [&](Index i) {
        const Index begin = i * step;
        body(begin, begin + step < count ? begin + step : count);
    });
}

}  // namespace smooth
