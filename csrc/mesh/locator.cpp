#include "mesh/locator.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/hilbert.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kBranches = 4;
constexpr int kLongestWalk = 200;

std::vector<Vector> centroids(const Mesh& mesh) {
    std::vector<Vector> points(mesh.triangle_count);
    parallel_ranges(mesh.triangle_count, 16384, true, [&](Index begin, Index end) {
        for (Index t = begin; t < end; ++t) points[t] = mesh.centroid(t);
    });
    return points;
}

}  // namespace

Locator::Locator(const Mesh& mesh, double reach)
    : mesh_(mesh), reach_(reach), order_(hilbert_order(centroids(mesh))) {
    const auto add_level = [&](Index count, auto&& box_of) {
        std::vector<Box> boxes((count + kBranches - 1) / kBranches,
                               {HUGE_VAL, -HUGE_VAL, HUGE_VAL, -HUGE_VAL});
        parallel_ranges(count, 4096 * kBranches, true, [&](Index begin, Index end) {
            for (Index i = begin; i < end; ++i) {
                const Box own = box_of(i);
                Box& box = boxes[i / kBranches];
                box = {std::min(box.west, own.west), std::max(box.east, own.east),
                       std::min(box.south, own.south), std::max(box.north, own.north)};
            }
        });
        levels_.push_back(std::move(boxes));
    };
    add_level(mesh.triangle_count, [&](Index i) {
        const Index first = 3 * Index(order_[i]);
        const Vector a = mesh.at(first), b = mesh.at(first + 1), c = mesh.at(first + 2);
        return Box{std::min({a.x, b.x, c.x}), std::max({a.x, b.x, c.x}), std::min({a.y, b.y, c.y}),
                   std::max({a.y, b.y, c.y})};
    });
    while (levels_.back().size() > 1)
        add_level(Index(levels_.back().size()), [&](Index i) { return levels_.back()[i]; });
    const Box all = levels_.back()[0];
    nudge_ = Vector{1, 0.37} * (1e-11 * std::max(all.east - all.west, all.north - all.south));
}

// Visits the triangles under the boxes that come within `pad` of p, until a visit returns true.
template <class Visit>
bool Locator::search(int level, Index node, Vector p, double pad, Visit& visit) const {
    const Index count = level < 0 ? mesh_.triangle_count : Index(levels_[level].size());
    for (Index i = node * kBranches; i < std::min(count, (node + 1) * kBranches); ++i) {
        if (level < 0) {
            if (visit(Index(order_[i]))) return true;
            continue;
        }
        const Box& box = levels_[level][i];
        const double gap =
            std::max(std::max(box.west - p.x, p.x - box.east), std::max(box.south - p.y, p.y - box.north));
        if (gap <= pad && search(level - 1, i, p, pad, visit)) return true;
    }
    return false;
}

// Twice the areas that p makes with the three sides: all positive inside.
std::array<double, 3> Locator::areas(Index t, Vector p) const {
    const Vector a = mesh_.at(3 * t) - p, b = mesh_.at(3 * t + 1) - p, c = mesh_.at(3 * t + 2) - p;
    return {cross(b, c), cross(c, a), cross(a, b)};
}

Index Locator::walk(Index t, Vector p) const {
    for (int step = 0; step < kLongestWalk; ++step) {
        const auto parts = areas(t, p);
        const auto least = std::min_element(parts.begin(), parts.end());
        if (*least > 0) return t;
        // A walk to a point ten triangles' lengths away would lose to the tree.
        const Vector a = mesh_.at(3 * t), b = mesh_.at(3 * t + 1) - a, c = mesh_.at(3 * t + 2) - a;
        if (step == 0 && dot(p - a, p - a) > 50 * (dot(b, b) + dot(c, c))) break;
        const Index twin = mesh_.twins[3 * t + (least - parts.begin())];
        if (twin < 0) break;
        t = twin / 3;
    }
    return -1;
}

Index Locator::holding(Vector p) const {
    Index found = -1;
    auto holds = [&](Index t) {
        const auto parts = areas(t, p);
        if (std::min({parts[0], parts[1], parts[2]}) > 0) found = t;
        return found >= 0;
    };
    search(int(levels_.size()) - 1, 0, p, 0, holds);
    return found;
}

Index Locator::nearest(Vector p, double* shares) const {
    Index found = -1;
    double least = reach_ * reach_;
    auto measure = [&](Index t) {
        for (int k = 0; k < 3; ++k) {
            const Vector from = mesh_.at(3 * t + k), side = mesh_.at(next_corner(3 * t + k)) - from;
            const double along = std::clamp(dot(p - from, side) / dot(side, side), 0.0, 1.0);
            const Vector gap = p - from - side * along;
            if (!(dot(gap, gap) < least)) continue;
            least = dot(gap, gap);
            found = t;
            shares[k] = 1 - along;
            shares[(k + 1) % 3] = along;
            shares[(k + 2) % 3] = 0;
        }
        return false;
    };
    search(int(levels_.size()) - 1, 0, p, reach_, measure);
    return found;
}

void Locator::locate(Index count, const double* x, const double* y, Vector origin, Unknown* triangles,
                     double* shares) const {
    parallel_ranges(count, 4096, true, [&](Index begin, Index end) {
        Index t = -1;
        for (Index i = begin; i < end; ++i) {
            const Vector p = Vector{x[i], y[i]} - origin;
            double* const own = shares + 3 * i;
            std::fill_n(own, 3, 0.0);
            triangles[i] = -1;
            if (!std::isfinite(p.x + p.y)) continue;
            if (t >= 0) t = walk(t, p + nudge_);
            if (t < 0) t = holding(p + nudge_);
            double sum = 0;
            if (t >= 0) {
                const auto parts = areas(t, p);
                for (int k = 0; k < 3; ++k) sum += own[k] = std::max(parts[k], 0.0);
            }
            if (sum > 0)
                for (int k = 0; k < 3; ++k) own[k] /= sum;
            else
                t = nearest(p, own);
            triangles[i] = Unknown(t);
        }
    });
}

}  // namespace smooth
