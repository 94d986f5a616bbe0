#include "mesh/assembly.hpp"

#include <algorithm>
#include <numeric>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kRowsAtOnce = 2048;

Index entry(Pattern pattern, Unknown row, Unknown column) {
    const Unknown* const all = pattern.columns;
    return std::lower_bound(all + pattern.starts[row], all + pattern.starts[row + 1], column) - all;
}

// Calls visit(v, corner) for every corner. One thread has all of a vertex's, and so owns its row.
template <class Visit>
void each_corner(const Mesh& mesh, const Fans& fans, Visit&& visit) {
    parallel_ranges(mesh.vertex_count, kRowsAtOnce, true, [&](Index begin, Index end) {
        for (Index v = begin; v < end; ++v)
            for (Index k = fans.starts[v]; k < fans.starts[v + 1]; ++k)
                visit(Unknown(v), Index(fans.corners[k]));
    });
}

// Two triangles on one side: their four vertices, and what each adds to the difference of slope.
struct Hinge {
    Unknown vertices[4];
    Vector bends[4];
    double weight;

    Hinge(const Mesh& mesh, Index side) {
        const Index twin = mesh.twins[side], from = next_corner(side), to = previous_corner(side);
        const Index corners[4] = {side, twin, from, to};
        for (int k = 0; k < 4; ++k) vertices[k] = mesh.corners[corners[k]];
        bends[0] = mesh.gradient(side);
        bends[1] = mesh.gradient(twin) * -1;
        bends[2] = mesh.gradient(from) - mesh.gradient(previous_corner(twin));
        bends[3] = mesh.gradient(to) - mesh.gradient(next_corner(twin));
        const Vector gap = (mesh.at(side) - mesh.at(twin)) * (1.0 / 3);
        weight = (mesh.area(side / 3) + mesh.area(twin / 3)) / (3 * dot(gap, gap));
    }
};

}  // namespace

void mesh_pattern(const Mesh& mesh, const Fans& fans, std::vector<Index>& starts,
                  std::vector<Unknown>& columns) {
    starts.assign(mesh.vertex_count + 1, 0);
    std::vector<std::vector<Unknown>> parts(mesh.vertex_count / kRowsAtOnce + 1);
    parallel_ranges(mesh.vertex_count, kRowsAtOnce, true, [&](Index begin, Index end) {
        std::vector<Unknown> row, &part = parts[begin / kRowsAtOnce];
        for (Index v = begin; v < end; ++v) {
            row.assign(1, Unknown(v));
            for (Index k = fans.starts[v]; k < fans.starts[v + 1]; ++k) {
                const Index own = fans.corners[k];
                for (const Index c : {next_corner(own), previous_corner(own), Index(mesh.twins[own])})
                    if (c >= 0 && mesh.corners[c] < v) row.push_back(mesh.corners[c]);
            }
            std::sort(row.begin(), row.end());
            row.erase(std::unique(row.begin(), row.end()), row.end());
            starts[v + 1] = Index(row.size());
            part.insert(part.end(), row.begin(), row.end());
        }
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const auto& part : parts) columns.insert(columns.end(), part.begin(), part.end());
}

void mesh_penalties(const Mesh& mesh, const Fans& fans, Pattern pattern, double* slope, double* curvature) {
    each_corner(mesh, fans, [&](Unknown v, Index own) {
        const Index t = own / 3;
        for (Index c = 3 * t; c < 3 * t + 3; ++c) {
            if (mesh.corners[c] <= v)
                slope[entry(pattern, v, mesh.corners[c])] +=
                    mesh.area(t) * dot(mesh.gradient(own), mesh.gradient(c));
            // A side that ends at v is met from both of its triangles, and counts from the first.
            if (mesh.twins[c] < (c == own ? 0 : c)) continue;
            const Hinge hinge(mesh, c);
            const Vector bend = hinge.bends[c == own ? 0 : own == next_corner(c) ? 2 : 3];
            for (int k = 0; k < 4; ++k)
                if (hinge.vertices[k] <= v)
                    curvature[entry(pattern, v, hinge.vertices[k])] +=
                        hinge.weight * dot(bend, hinge.bends[k]);
        }
    });
}

void mesh_normal_equations(const Mesh& mesh, const Fans& fans, Pattern pattern, Places places,
                           const double* weights, const std::vector<const double*>& columns, double* gram,
                           double* projections) {
    // For each corner: its share's products with the three shares, and then with each column.
    const Index width = 3 + Index(columns.size());
    std::vector<double> sums(3 * mesh.triangle_count * width, 0.0);
    const Index step = mesh.triangle_count / thread_count() + 1;
    parallel_ranges(mesh.triangle_count, step, places.count > 16384, [&](Index begin, Index end) {
        for (Index i = 0; i < places.count; ++i) {
            const Index t = places.triangles[i];
            if (t < begin || t >= end) continue;
            const double* const shares = places.shares + 3 * i;
            for (int k = 0; k < 3; ++k) {
                const double own = weights ? weights[i] * shares[k] : shares[k];
                double* const sum = &sums[(3 * t + k) * width];
                add_scaled<3>(own, shares, sum);
                for (Index j = 3; j < width; ++j) sum[j] += own * columns[j - 3][i];
            }
        }
    });
    each_corner(mesh, fans, [&](Unknown v, Index own) {
        const double* const sum = &sums[own * width];
        const Unknown* const vertices = mesh.corners + own / 3 * 3;
        for (int k = 0; k < 3; ++k)
            if (vertices[k] <= v) gram[entry(pattern, v, vertices[k])] += sum[k];
        for (Index j = 3; j < width; ++j) projections[(j - 3) * mesh.vertex_count + v] += sum[j];
    });
}

void corner_entries(const Mesh& mesh, Pattern pattern, const double* matrix, double* entries) {
    parallel_ranges(3 * mesh.triangle_count, 16384, true, [&](Index begin, Index end) {
        for (Index c = begin; c < end; ++c) {
            const Unknown from = mesh.corners[next_corner(c)], to = mesh.corners[previous_corner(c)];
            entries[2 * c] = matrix[pattern.starts[mesh.corners[c] + 1] - 1];
            entries[2 * c + 1] = matrix[entry(pattern, std::max(from, to), std::min(from, to))];
        }
    });
}

}  // namespace smooth
