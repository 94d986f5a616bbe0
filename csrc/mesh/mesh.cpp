#include "mesh/mesh.hpp"

#include <numeric>

#include "parallel.hpp"

namespace smooth {

Fans::Fans(const Mesh& mesh) : starts(mesh.vertex_count + 2, 0), corners(3 * mesh.triangle_count) {
    for (Index c = 0; c < 3 * mesh.triangle_count; ++c) ++starts[mesh.corners[c] + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (Index c = 0; c < 3 * mesh.triangle_count; ++c) corners[starts[mesh.corners[c] + 1]++] = Unknown(c);
    starts.pop_back();
}

void find_twins(const Mesh& mesh, Unknown* twins) {
    const Fans fans(mesh);
    const auto degree = [&](Unknown v) { return fans.starts[v + 1] - fans.starts[v]; };
    parallel_ranges(3 * mesh.triangle_count, 16384, true, [&](Index begin, Index end) {
        for (Index c = begin; c < end; ++c) {
            const Unknown from = mesh.corners[next_corner(c)], to = mesh.corners[previous_corner(c)];
            // A lone point among dense lines has thousands of corners, so search from the other end.
            const bool at_from = degree(from) < degree(to);
            const Unknown v = at_from ? from : to;
            twins[c] = -1;
            for (Index k = fans.starts[v]; k < fans.starts[v + 1]; ++k) {
                const Index after = next_corner(fans.corners[k]), before = next_corner(after);
                if (at_from ? mesh.corners[before] == to : mesh.corners[after] == from)
                    twins[c] = Unknown(at_from ? after : before);
            }
        }
    });
}

}  // namespace smooth
