#include "terrain/relief.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

#include "mesh/evaluation.hpp"

namespace smooth {
namespace {

constexpr double kCentre[3] = {1.0 / 3, 1.0 / 3, 1.0 / 3};

double length(Vector v) { return std::sqrt(dot(v, v)); }

// The bridges of a flat area form a tree. Its root faces other ground, or is the area's widest.
struct Bridge {
    Unknown side, parent = -1;
    double step = 0;             // from its parent, or at a root, from the other ground
    double distance = HUGE_VAL;  // the sum of the steps
    double to_tip = 0;           // the longest way on through the area
    double rise = 0;             // at a root, at first, that of the other ground
    bool settled = false;
};

// Flat triangles that touch no other ground: a summit, a hollow, or the edge of the map.
struct Enclosure {
    std::vector<Unknown> bridges, triangles;
    double radius;
};

class Relief {
public:
    Relief(const Bands& bands, const double* heights, const std::vector<double>& levels, float* rises)
        : bands_(bands), mesh_(bands.mesh), heights_(heights), levels_(levels), rises_(rises) {}

    void run() {
        find_bridges();
        for (Unknown b = 0; b < Unknown(bridges_.size()); ++b) face_other_ground(b);
        shape(without_leaks(grow()));
        std::vector<Enclosure> waiting = find_enclosures();
        // A crater learns from its rim which way to go, so the rim must be shaped first.
        for (std::size_t before = 0; before != waiting.size();) {
            before = waiting.size();
            waiting.erase(std::remove_if(waiting.begin(), waiting.end(),
                                         [&](const Enclosure& area) { return shape_enclosure(area); }),
                          waiting.end());
        }
    }

private:
    double level(Index side) const { return heights_[mesh_.corners[next_corner(side)]]; }
    Vector span(Index side) const { return mesh_.at(previous_corner(side)) - mesh_.at(next_corner(side)); }
    double altitude(Index side) const { return 2 * mesh_.area(side / 3) / length(span(side)); }
    double apex_rise(Index side) const { return heights_[mesh_.corners[side]] - level(side); }
    bool faces_flat(Index side) const { return apex_rise(side) == 0 && !bands_.is_spot(mesh_.corners[side]); }

    bool is_level(Index side) const {
        const Unknown a = mesh_.corners[next_corner(side)], b = mesh_.corners[previous_corner(side)];
        return heights_[a] == heights_[b] && !bands_.is_spot(a) && !bands_.is_spot(b);
    }

    // Calls visit with the bridge's side as each of its triangles has it.
    template <class Visit>
    void both_sides(Unknown b, Visit&& visit) const {
        const Index side = bridges_[b].side;
        visit(side);
        if (mesh_.twins[side] >= 0) visit(Index(mesh_.twins[side]));
    }

    void find_bridges() {
        numbers_.assign(3 * mesh_.triangle_count, -1);
        for (Index side = 0; side < 3 * mesh_.triangle_count; ++side) {
            const Index twin = mesh_.twins[side];
            if (twin > side || bands_.is_contour(side) || !is_level(side) || bands_.mends(side)) continue;
            // With higher ground on one hand and lower on the other, the contour does run here.
            if (twin >= 0 && apex_rise(side) * apex_rise(twin) < 0) continue;
            bridges_.push_back({Unknown(side)});
            const Unknown b = Unknown(bridges_.size()) - 1;
            both_sides(b, [&](Index own) { numbers_[own] = b; });
        }
    }

    void face_other_ground(Unknown b) {
        Bridge& bridge = bridges_[b];
        both_sides(b, [&](Index side) {
            const double distance = length(mesh_.at(side) - mesh_.at(next_corner(side)) - span(side) * 0.5);
            if (faces_flat(side) || distance >= bridge.distance) return;
            bridge.step = bridge.distance = distance;
            bridge.rise = apex_rise(side);
        });
        if (bridge.distance < HUGE_VAL) queue_.push({-bridge.distance, b});
    }

    // Hangs each bridge on the nearest root in the queue, and returns them, parents first.
    std::vector<Unknown> grow() {
        std::vector<Unknown> order;
        while (!queue_.empty()) {
            const double distance = -queue_.top().first;
            const Unknown b = queue_.top().second;
            queue_.pop();
            if (distance > bridges_[b].distance) continue;
            order.push_back(b);
            bridges_[b].settled = true;
            both_sides(b, [&](Index side) {
                if (!faces_flat(side)) return;
                const double step = altitude(side) / 2;
                for (const Unknown other : {numbers_[next_corner(side)], numbers_[previous_corner(side)]}) {
                    if (other < 0 || bridges_[other].settled || !(distance + step < bridges_[other].distance))
                        continue;
                    bridges_[other] = {bridges_[other].side, b, step, distance + step};
                    queue_.push({-distance - step, other});
                }
            });
        }
        return order;
    }

    // Through a break in a contour, a tree can spread along its wrong side. The ground across
    // that contour then goes the same way as the tree, and its bridges are set free again.
    std::vector<Unknown> without_leaks(std::vector<Unknown> order) {
        std::vector<Unknown> roots(bridges_.size());
        std::vector<double> agreement(bridges_.size(), 0.0);
        for (const Unknown b : order) {
            const Unknown root = roots[b] = bridges_[b].parent < 0 ? b : roots[bridges_[b].parent];
            both_sides(b, [&](Index side) {
                if (bands_.is_spot(mesh_.corners[side])) agreement[root] = HUGE_VAL;
                if (!faces_flat(side)) return;
                for (const Index other : {next_corner(side), previous_corner(side)}) {
                    const Index twin = mesh_.twins[other];
                    if (twin >= 0 && bands_.parts_ground(other) && !bands_.is_spot(mesh_.corners[twin]))
                        agreement[root] -= apex_rise(twin) * bridges_[root].rise;
                }
            });
        }
        const auto leaks = [&](Unknown b) { return agreement[roots[b]] < 0; };
        for (const Unknown b : order)
            if (leaks(b)) bridges_[b] = {bridges_[b].side};
        order.erase(std::remove_if(order.begin(), order.end(), leaks), order.end());
        return order;
    }

    void shape(const std::vector<Unknown>& order) {
        for (auto b = order.rbegin(); b != order.rend(); ++b) {
            Bridge& bridge = bridges_[*b];
            if (bridge.to_tip == 0) {  // a tip, or else a saddle, whose contours are to either hand
                bridge.to_tip = length(span(bridge.side)) / 2;
                both_sides(*b, [&](Index side) {
                    if (faces_flat(side) && numbers_[next_corner(side)] < 0 &&
                        numbers_[previous_corner(side)] < 0)
                        bridge.to_tip = altitude(side);
                });
            }
            if (bridge.parent < 0) continue;
            double& longest = bridges_[bridge.parent].to_tip;
            longest = std::max(longest, bridge.to_tip + bridge.step);
        }
        for (const Unknown b : order) {
            Bridge& bridge = bridges_[b];
            if (bridge.parent >= 0) bridge.rise = bridges_[bridge.parent].rise;
            if (bridge.step > 0) bridge.rise *= bridge.to_tip / (bridge.to_tip + bridge.step);
            // A float must not round up to the next contour.
            both_sides(b, [&](Index side) {
                rises_[side / 3 * kRises + side % 3] = float(bridge.rise * (1 - 1e-6));
            });
        }
    }

    std::vector<Enclosure> find_enclosures() {
        std::vector<std::pair<double, Unknown>> widest;
        for (Unknown b = 0; b < Unknown(bridges_.size()); ++b)
            if (!bridges_[b].settled) widest.push_back({length(span(bridges_[b].side)), b});
        std::sort(widest.rbegin(), widest.rend());
        std::vector<Enclosure> found;
        for (const auto& [width, root] : widest) {
            if (bridges_[root].settled) continue;
            queue_.push({bridges_[root].distance = 0, root});
            Enclosure area{grow(), {}, width / 2};
            for (const Unknown b : area.bridges)
                both_sides(b, [&](Index side) {
                    if (faces_flat(side)) area.triangles.push_back(Unknown(side / 3));
                });
            if (!area.triangles.empty()) found.push_back(std::move(area));
        }
        for (Index c = 0; c < 3 * mesh_.triangle_count; c += 3)
            if (numbers_[c] + numbers_[c + 1] + numbers_[c + 2] == -3 && is_level(c) && faces_flat(c))
                found.push_back(
                    {{}, {Unknown(c / 3)}, std::min({altitude(c), altitude(c + 1), altitude(c + 2)}) / 2});
        return found;
    }

    // Carries the slope of the ground round an enclosure on into a dome. False if that is still flat.
    bool shape_enclosure(const Enclosure& area) {
        const double own = level(3 * Index(area.triangles[0]));
        double fall = 0, run = 0, interval = 0;
        for (const Unknown t : area.triangles)
            for (Index side = 3 * Index(t); side < 3 * Index(t) + 3; ++side) {
                const Index twin = mesh_.twins[side];
                if (twin < 0 || numbers_[side] >= 0) continue;
                const double drop = own - terrain_height(mesh_, heights_, rises_, twin / 3 * 3, kCentre);
                if (drop == 0) continue;
                fall += drop * length(span(side));
                run += 2 * mesh_.area(twin / 3) / 3;
                interval = std::max(interval, 3 * std::abs(drop));
            }
        if (fall == 0) return false;
        const auto above = std::upper_bound(levels_.begin(), levels_.end(), own);
        const auto below = std::lower_bound(levels_.begin(), levels_.end(), own);
        if (above != levels_.end()) interval = std::min(interval, *above - own);
        if (below != levels_.begin()) interval = std::min(interval, own - below[-1]);
        // A summit lies less than one interval above its last contour, and on average half of one.
        const double rise = interval / 2 * std::tanh(fall / run * area.radius / interval);
        if (area.bridges.empty()) {
            rises_[area.triangles[0] * kRises + 3] = float(rise);
        } else {
            bridges_[area.bridges[0]].rise = rise;
            shape(area.bridges);
        }
        return true;
    }

    const Bands& bands_;
    const Mesh& mesh_;
    const double* heights_;
    const std::vector<double>& levels_;
    float* rises_;
    std::vector<Bridge> bridges_;
    std::vector<Unknown> numbers_;  // of each side's bridge, or -1
    std::priority_queue<std::pair<double, Unknown>> queue_;
};

}  // namespace

void find_rises(const Bands& bands, const double* heights, const std::vector<double>& levels, float* rises) {
    Relief(bands, heights, levels, rises).run();
}

// Each case is a weighted mean of the rises and zero, so no height passes those that it joins.
double terrain_height(const Mesh& mesh, const double* heights, const float* rises, Index first,
                      const double* s) {
    const float* const rise = rises + first / 3 * kRises;
    const double plane = on_plane(mesh, heights, first, s);
    const int count = (rise[0] != 0) + (rise[1] != 0) + (rise[2] != 0);
    if (count == 0) return plane + 3 * std::min({s[0], s[1], s[2]}) * rise[3];
    // k is the corner that faces the only bridge, that both bridges meet at, or that is nearest.
    int k = int(std::max_element(s, s + 3) - s);
    if (count < 3) k = (rise[0] != 0) == (count == 1) ? 0 : (rise[1] != 0) == (count == 1) ? 1 : 2;
    const int a = (k + 1) % 3, b = (k + 2) % 3;
    if (count == 1) return plane + 2 * std::min(s[a], s[b]) * rise[k];
    const double near_corner = 2 * (s[a] * rise[b] + s[b] * rise[a]);
    if (s[k] >= 0.5) return plane + near_corner;
    if (count == 2) return plane + near_corner * s[k] / (1 - s[k]);
    return plane + (1 - 2 * s[0]) * rise[0] + (1 - 2 * s[1]) * rise[1] + (1 - 2 * s[2]) * rise[2];
}

}  // namespace smooth
