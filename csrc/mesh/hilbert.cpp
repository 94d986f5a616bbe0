#include "mesh/hilbert.hpp"

#include <algorithm>
#include <utility>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr int kBits = 24;

std::uint64_t distance_along(std::uint32_t x, std::uint32_t y) {
    std::uint64_t distance = 0;
    for (int bit = kBits - 1; bit >= 0; --bit) {
        const std::uint32_t right = x >> bit & 1, up = y >> bit & 1;
        distance = distance << 2 | (3 * right ^ up);
        // The two lower quarters are mirrored in a diagonal.
        const std::uint32_t lower = up - 1, flip = lower & (0 - right), swap = (x ^ y) & lower;
        x ^= flip ^ swap;
        y ^= flip ^ swap;
    }
    return distance;
}

}  // namespace

std::vector<Unknown> hilbert_order(const std::vector<Vector>& points) {
    const Index count = Index(points.size());
    if (count == 0) return {};
    Vector low = points[0], high = low;
    for (const Vector p : points) {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    const double side = std::max(high.x - low.x, high.y - low.y);
    const double scale = side > 0 ? ((1 << kBits) - 1) / side : 0;
    std::vector<std::pair<std::uint64_t, Unknown>> keys(count);
    parallel_ranges(count, 16384, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            const Vector p = (points[i] - low) * scale;
            keys[i] = {distance_along(std::uint32_t(p.x), std::uint32_t(p.y)), Unknown(i)};
        }
    });
    const auto middle = keys.begin() + count / 2;
    std::nth_element(keys.begin(), middle, keys.end());
    parallel_for(2, count > 16384,
                 [&](Index half) { std::sort(half ? middle : keys.begin(), half ? keys.end() : middle); });
    std::vector<Unknown> order(count);
    for (Index i = 0; i < count; ++i) order[i] = keys[i].second;
    return order;
}

}  // namespace smooth
