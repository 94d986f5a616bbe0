#include "solvers/dissection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace smooth {
namespace {

constexpr Index kLeaf = 32;  // smaller panels lose more in overhead than they save in work
constexpr int kBins = 256;

// An unknown belongs to the separator of any cut between its position and its reach, the
// furthest position of a neighbour. So the cuts are weighed without walking the graph.
struct Node {
    float position[2], reach[2];
    Unknown unknown;
};

struct Cut {
    double cost = std::numeric_limits<double>::infinity();
    int axis = 0, bin = 0, bins = 0;
    float origin = 0, scale = 0;

    int bin_of(float x) const { return int(std::min((x - origin) * scale, float(bins))); }
};

Cut best_cut(const Node* begin, const Node* end, int axis) {
    const auto [low, high] = std::minmax_element(
        begin, end, [&](const Node& a, const Node& b) { return a.position[axis] < b.position[axis]; });
    Cut cut;
    const float extent = high->position[axis] - low->position[axis];
    if (!(extent > 0)) return cut;
    const Index count = end - begin;
    cut.axis = axis;
    cut.bins = int(std::min<Index>(kBins, count));
    cut.origin = low->position[axis];
    cut.scale = (float(cut.bins) - 0.5f) / extent;
    std::array<Index, kBins + 1> lying{}, reaching{};
    for (const Node* node = begin; node != end; ++node) {
        ++lying[cut.bin_of(node->position[axis])];
        ++reaching[cut.bin_of(node->reach[axis])];
    }
    Index before = 0, left = 0;
    for (int bin = 1; bin < cut.bins; ++bin) {
        before += lying[bin - 1];
        left += reaching[bin - 1];
        const Index right = count - before;
        if (left == 0 || right == 0) continue;
        const double cost = double(before - left + 1) / (double(left) * double(right));
        if (cost < cut.cost) {
            cut.cost = cost;
            cut.bin = bin;
        }
    }
    return cut;
}

void split(Node* begin, Node* end, Dissection& out) {
    Node* separator = begin;
    int along = 1;
    if (end - begin > kLeaf) {
        const Cut x = best_cut(begin, end, 0), y = best_cut(begin, end, 1), cut = x.cost < y.cost ? x : y;
        if (std::isfinite(cut.cost)) {
            Node* right = std::partition(
                begin, end, [&](const Node& n) { return cut.bin_of(n.reach[cut.axis]) < cut.bin; });
            separator = std::partition(
                right, end, [&](const Node& n) { return cut.bin_of(n.position[cut.axis]) >= cut.bin; });
            split(begin, right, out);
            split(right, separator, out);
            along = 1 - cut.axis;
        }
    }
    if (separator == end) return;
    // Sorted along its length, a separator meets each later cut in a few long runs.
    std::sort(separator, end, [&](const Node& a, const Node& b) {
        return a.position[along] != b.position[along] ? a.position[along] < b.position[along]
                                                      : a.unknown < b.unknown;
    });
    out.first.push_back(Index(out.order.size()));
    for (const Node* node = separator; node != end; ++node) out.order.push_back(node->unknown);
}

}  // namespace

Dissection dissect(Pattern pattern, Positions positions) {
    std::vector<Node> nodes(positions.count);
    for (Unknown i = 0; i < positions.count; ++i) {
        const float x = float(positions(i, 0) - positions(0, 0)),
                    y = float(positions(i, 1) - positions(0, 1));
        Node node{{x, y}, {x, y}, i};
        for (Index e = pattern.starts[i]; e < pattern.starts[i + 1] - 1; ++e) {
            Node& other = nodes[pattern.columns[e]];
            for (int axis = 0; axis < 2; ++axis) {
                node.reach[axis] = std::max(node.reach[axis], other.position[axis]);
                other.reach[axis] = std::max(other.reach[axis], node.position[axis]);
            }
        }
        nodes[i] = node;
    }
    Dissection out;
    out.order.reserve(pattern.size);
    split(nodes.data(), nodes.data() + nodes.size(), out);
    if (positions.count < pattern.size) out.first.push_back(positions.count);
    for (Index i = positions.count; i < pattern.size; ++i) out.order.push_back(Unknown(i));
    out.first.push_back(pattern.size);
    return out;
}

}  // namespace smooth
