// Large buffers. Touching fresh memory can cost as much as the arithmetic done in it.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "common.hpp"

namespace smooth {

template <class T>
std::unique_ptr<T[]> uninitialised(Index count) {
    std::unique_ptr<T[]> buffer(new T[count]);
#ifdef MADV_HUGEPAGE
    constexpr std::uintptr_t page = 4096, large = 4 << 20;
    const std::uintptr_t bytes = count * sizeof(T), start = reinterpret_cast<std::uintptr_t>(buffer.get());
    if (bytes >= large)
        madvise(reinterpret_cast<void*>((start / page + 1) * page), bytes - page, MADV_HUGEPAGE);
#endif
    return buffer;
}

// Keeps returned buffers for the next taker.
class Pool {
public:
    struct Buffer {
        std::unique_ptr<double[]> numbers;
        Index capacity = 0;
    };

    Buffer take(Index count) {
        {
            const std::lock_guard<std::mutex> lock(mutex_);
            const auto fit = free_.lower_bound(count);
            if (fit != free_.end() && fit->first <= 4 * count + 1024) {
                Buffer buffer{std::move(fit->second), fit->first};
                free_.erase(fit);
                return buffer;
            }
        }
        const Index capacity = count + count / 4 + 1;
        return {uninitialised<double>(capacity), capacity};
    }

    void give(Buffer& buffer) {
        if (!buffer.numbers) return;
        const std::lock_guard<std::mutex> lock(mutex_);
        free_.emplace(buffer.capacity, std::move(buffer.numbers));
    }

private:
    std::mutex mutex_;
    std::multimap<Index, std::unique_ptr<double[]>> free_;
};

}  // namespace smooth
