#include "mesh/neighbours.hpp"

#include <algorithm>
#include <cmath>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kLeaf = 8;

// A k-d tree in place: the middle node of a range parts the rest along its `axis`.
struct Node {
    double at[2];
    Unknown number;
    int axis;
};

void build(Node* begin, Node* end) {
    if (end - begin <= kLeaf) return;
    const auto by = [](int axis) {
        return [axis](const Node& a, const Node& b) { return a.at[axis] < b.at[axis]; };
    };
    const auto extent = [&](int axis) {
        const auto [low, high] = std::minmax_element(begin, end, by(axis));
        return high->at[axis] - low->at[axis];
    };
    const int axis = extent(1) > extent(0);
    Node* const middle = begin + (end - begin) / 2;
    std::nth_element(begin, middle, end, by(axis));
    middle->axis = axis;
    build(begin, middle);
    build(middle + 1, end);
}

struct Query {
    const double* at;
    Index wanted;
    Unknown* numbers;
    double* squares;  // of the distances so far, rising

    void offer(const Node& node) const {
        const Vector gap{node.at[0] - at[0], node.at[1] - at[1]};
        const double square = dot(gap, gap);
        Index k = wanted - 1;
        if (square >= squares[k]) return;
        for (; k > 0 && squares[k - 1] > square; --k)
            squares[k] = squares[k - 1], numbers[k] = numbers[k - 1];
        squares[k] = square, numbers[k] = node.number;
    }

    void search(const Node* begin, const Node* end) const {
        if (end - begin <= kLeaf) {
            for (; begin != end; ++begin) offer(*begin);
            return;
        }
        const Node* const middle = begin + (end - begin) / 2;
        const double beyond = at[middle->axis] - middle->at[middle->axis];
        beyond < 0 ? search(begin, middle) : search(middle + 1, end);
        offer(*middle);
        if (beyond * beyond < squares[wanted - 1])
            beyond < 0 ? search(middle + 1, end) : search(begin, middle);
    }
};

}  // namespace

void nearest_neighbours(Index count, const double* xy, Index wanted, Unknown* numbers, double* distances) {
    std::vector<Node> nodes(count);
    for (Index i = 0; i < count; ++i) nodes[i] = {{xy[2 * i], xy[2 * i + 1]}, Unknown(i), 0};
    build(nodes.data(), nodes.data() + count);
    parallel_ranges(count, 2048, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            const Index row = nodes[i].number * wanted;
            std::fill_n(numbers + row, wanted, nodes[i].number);
            std::fill_n(distances + row, wanted, HUGE_VAL);
            Query{nodes[i].at, wanted, numbers + row, distances + row}.search(nodes.data(),
                                                                              nodes.data() + count);
            for (Index k = row; k < row + wanted; ++k) distances[k] = std::sqrt(distances[k]);
        }
    });
}

}  // namespace smooth
