#include "terrain/bands.hpp"

#include <algorithm>
#include <cmath>

#include "parallel.hpp"

namespace smooth {

Bands::Bands(const Mesh& source, Index count, const Unknown* segments)
    : mesh(source), along_(3 * mesh.triangle_count, 0), degree_(mesh.vertex_count, 0), neighbour_(degree_) {
    for (Index k = 0; k < 2 * count; ++k) {
        const bool turns_back = degree_[segments[k]] > 0 && neighbour_[segments[k]] == segments[k ^ 1];
        degree_[segments[k]] += turns_back ? 2 : 1;
        neighbour_[segments[k]] = segments[k ^ 1];
    }
    const Fans fans(mesh);
    parallel_ranges(2 * count, 16384, true, [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k)
            for (Index i = fans.starts[segments[k]]; i < fans.starts[segments[k] + 1]; ++i)
                if (mesh.corners[next_corner(fans.corners[i])] == segments[k ^ 1])
                    along_[previous_corner(fans.corners[i])] = 1;
    });
}

bool Bands::mends(Index side) const {
    const auto heads_for = [&](Unknown from, Unknown to) {
        if (degree_[from] != 1) return false;
        const Vector own = mesh.vertex(from) - mesh.vertex(neighbour_[from]);
        const Vector gap = mesh.vertex(to) - mesh.vertex(from);
        return dot(own, gap) > 0.5 * std::abs(cross(own, gap));
    };
    const Unknown a = mesh.corners[next_corner(side)], b = mesh.corners[previous_corner(side)];
    return mesh.twins[side] >= 0 && heads_for(a, b) && heads_for(b, a);
}

void Bands::hold_spots(double* heights) {
    std::vector<char> seen(mesh.triangle_count, 0), on_edge(mesh.vertex_count, 0);
    for (Index side = 0; side < 3 * mesh.triangle_count; ++side)
        if (mesh.twins[side] < 0) on_edge[mesh.corners[next_corner(side)]] = 1;
    std::vector<Unknown> band, spots, level_spots;
    for (Index first = 0; first < 3 * mesh.triangle_count; ++first) {
        if (!is_spot(mesh.corners[first]) || seen[first / 3]) continue;
        band.assign(1, Unknown(first / 3));
        seen[first / 3] = 1;
        spots.clear();
        double low = HUGE_VAL, high = -HUGE_VAL;
        bool broken = false;
        for (std::size_t k = 0; k < band.size(); ++k)
            for (Index c = 3 * Index(band[k]); c < 3 * Index(band[k]) + 3; ++c) {
                const Unknown v = mesh.corners[c], twin = mesh.twins[c];
                if (is_spot(v)) {
                    spots.push_back(v);
                } else {
                    low = std::min(low, heights[v]);
                    high = std::max(high, heights[v]);
                    broken |= degree_[v] == 1 && !on_edge[v];
                }
                if (twin < 0 || along_[c] || seen[twin / 3]) continue;
                seen[twin / 3] = 1;
                band.push_back(twin / 3);
            }
        if (!(low < high)) continue;
        for (const Unknown v : spots) {
            if (!broken) heights[v] = std::clamp(heights[v], low, high);
            if (heights[v] == low || heights[v] == high) level_spots.push_back(v);
        }
    }
    for (const Unknown v : level_spots) degree_[v] = 2;
}

}  // namespace smooth
