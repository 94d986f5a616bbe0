#include "solvers/band_order.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "parallel.hpp"

namespace smooth {
namespace {

// For each unknown, the lowest unknown of its connected piece.
std::vector<Unknown> pieces(Pattern pattern, Index count) {
    std::vector<Unknown> root(count);
    std::iota(root.begin(), root.end(), 0);
    const auto find = [&](Unknown v) {
        while (root[v] != v) v = root[v] = root[root[v]];
        return v;
    };
    for (Unknown i = 0; i < count; ++i)
        for (Index e = pattern.starts[i]; e < pattern.starts[i + 1]; ++e) {
            const Unknown a = find(i), b = find(pattern.columns[e]);
            root[std::max(a, b)] = std::min(a, b);
        }
    for (Unknown i = 0; i < count; ++i) root[i] = find(i);
    return root;
}

}  // namespace

std::vector<Unknown> envelope(Pattern pattern, const Order& order, Index count) {
    const Order rank = ranks(order);
    std::vector<Unknown> end(count, 0);
    for (Index i = 0; i < count; ++i) {
        for (Index e = pattern.starts[i]; e < pattern.starts[i + 1]; ++e) {
            const Unknown other = rank[pattern.columns[e]];
            end[other] = std::max(end[other], std::max(other, rank[i]) + 1);
            end[rank[i]] = std::max(end[rank[i]], other + 1);
        }
    }
    for (Index k = 1; k < count; ++k) end[k] = std::max(end[k], end[k - 1]);
    return end;
}

Order band_order(Pattern pattern, Positions positions) {
    const Index count = positions.count;
    Order best(pattern.size);
    std::iota(best.begin(), best.end(), 0);
    bool in_line = true;
    for (Index i = 1; i < count && in_line; ++i)
        in_line = positions(i, 1) == positions(0, 1) && positions(i, 0) > positions(i - 1, 0);
    if (in_line) return best;

    constexpr int kSweeps = 4;
    constexpr double direction[kSweeps][2] = {{0, 1}, {1, 0}, {1, 1}, {1, -1}};
    const std::vector<Unknown> piece = pieces(pattern, count);
    std::vector<Order> orders(kSweeps, best);
    std::vector<std::vector<Unknown>> ends(kSweeps);
    parallel_for(kSweeps, count > 2000, [&](Index s) {
        std::vector<std::tuple<Unknown, double, Unknown>> keys(count);
        for (Unknown v = 0; v < count; ++v)
            keys[v] = {piece[v], direction[s][0] * positions(v, 0) + direction[s][1] * positions(v, 1), v};
        std::sort(keys.begin(), keys.end());
        for (Index k = 0; k < count; ++k) orders[s][k] = std::get<2>(keys[k]);
        ends[s] = envelope(pattern, orders[s], count);
    });
    for (Index begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && piece[orders[0][end]] == piece[orders[0][begin]]) ++end;
        double work[kSweeps] = {};
        for (int s = 0; s < kSweeps; ++s)
            for (Index k = begin; k < end; ++k) work[s] += double(ends[s][k] - k) * double(ends[s][k] - k);
        const Order& least = orders[std::min_element(work, work + kSweeps) - work];
        std::copy(least.begin() + begin, least.begin() + end, best.begin() + begin);
    }
    return best;
}

}  // namespace smooth
