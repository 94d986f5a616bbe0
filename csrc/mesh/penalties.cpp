#include "mesh/penalties.hpp"

#include <algorithm>
#include <cmath>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kTrianglesAtOnce = 4096;

struct Tensor {
    double xx = 1, xy = 0, yy = 1;

    Tensor(Stiffness stiffness, Index a, Index b) {
        if (!stiffness.tensors) return;
        const double *const first = stiffness.tensors + 3 * a, *const second = stiffness.tensors + 3 * b;
        xx = (first[0] + second[0]) / 2, xy = (first[1] + second[1]) / 2, yy = (first[2] + second[2]) / 2;
    }
    // The product of two vectors, each turned by a right angle.
    double turned(Vector u, Vector v) const {
        return xx * u.y * v.y - xy * (u.x * v.y + u.y * v.x) + yy * u.x * v.x;
    }
};

// Calls visit(entry, value, count) for the lower half of a triangle's slope matrix. The count is how
// often the entry occurs in the whole matrix.
template <class Visit>
SMOOTH_INLINE void slope_entries(const MeshPenalties& self, Index t, Visit&& visit) {
    const Mesh& mesh = self.mesh;
    const Vector a = mesh.at(3 * t), b = mesh.at(3 * t + 1), c = mesh.at(3 * t + 2);
    const Vector sides[3] = {c - b, a - c, b - a};
    const Tensor tensor(self.stiffness, t, t);
    const double weight = (self.stiffness.scales ? self.stiffness.scales[t] : 1) / (2 * cross(b - a, c - a));
    for (int k = 0; k < 3; ++k) {
        visit(self.pattern.starts[mesh.corners[3 * t + k] + 1] - 1,
              weight * tensor.turned(sides[k], sides[k]), 1);
        visit(self.entries[3 * t + k].along, weight * tensor.turned(sides[(k + 1) % 3], sides[(k + 2) % 3]),
              2);
    }
}

// The same for the curvature at the side that faces a corner. The slope changes only across it.
template <class Visit>
SMOOTH_INLINE void hinge_entries(const MeshPenalties& self, Index own, Visit&& visit) {
    const Mesh& mesh = self.mesh;
    const Index twin = mesh.twins[own], from = next_corner(own), to = previous_corner(own);
    const Vector start = mesh.at(from), side = mesh.at(to) - start;
    const Vector p = mesh.at(own) - start, q = mesh.at(twin) - start, gap = p - q;
    const double near = cross(side, p), far = cross(q, side);  // twice the areas
    const double a = 1 / near, b = 1 / far, c = -(a * dot(p, side) + b * dot(q, side)) / dot(side, side);
    const double bends[4] = {a, b, -a - b - c, c};
    const Tensor tensor(self.stiffness, own / 3, twin / 3);
    const double* const scales = self.stiffness.scales;
    const double weight = (scales ? std::sqrt(scales[own / 3] * scales[twin / 3]) : 1) * 1.5 * (near + far) *
                          tensor.turned(side, side) * (tensor.xx * tensor.yy - tensor.xy * tensor.xy) /
                          tensor.turned(gap, gap);
    const Index corners[4] = {own, twin, from, to};
    for (int k = 0; k < 4; ++k)
        visit(self.pattern.starts[mesh.corners[corners[k]] + 1] - 1, weight * bends[k] * bends[k], 1);
    const auto pair = [&](Index entry, int i, int j) { visit(entry, weight * bends[i] * bends[j], 2); };
    pair(self.entries[own].across, 0, 1);
    pair(self.entries[own].along, 2, 3);
    pair(self.entries[to].along, 0, 2);
    pair(self.entries[from].along, 0, 3);
    pair(self.entries[next_corner(twin)].along, 1, 2);
    pair(self.entries[previous_corner(twin)].along, 1, 3);
}

}  // namespace

std::vector<CornerEntries> find_corner_entries(const Mesh& mesh, Pattern pattern) {
    std::vector<CornerEntries> entries(3 * mesh.triangle_count);
    const auto between = [&](Index one, Index other) {
        const auto [column, row] = std::minmax(mesh.corners[one], mesh.corners[other]);
        const Unknown* const all = pattern.columns;
        return Unknown(std::lower_bound(all + pattern.starts[row], all + pattern.starts[row + 1], column) -
                       all);
    };
    parallel_ranges(3 * mesh.triangle_count, 3 * kTrianglesAtOnce, true, [&](Index begin, Index end) {
        for (Index c = begin; c < end; ++c)
            entries[c] = {between(next_corner(c), previous_corner(c)),
                          mesh.twins[c] > c ? between(c, mesh.twins[c]) : -1};
    });
    return entries;
}

void MeshPenalties::assemble(double* slope, double* curvature) const {
    parallel_for(2, mesh.triangle_count > kTrianglesAtOnce, [&](Index job) {
        double* const matrix = job ? slope : curvature;
        const auto add = [&](Index entry, double value, int) { matrix[entry] += value; };
        if (job)
            for (Index t = 0; t < mesh.triangle_count; ++t) slope_entries(*this, t, add);
        else
            for (Index c = 0; c < 3 * mesh.triangle_count; ++c)
                if (mesh.twins[c] > c) hinge_entries(*this, c, add);
    });
}

void MeshPenalties::shares(const double* symmetric, std::array<double, 2> weights, double* out) const {
    std::vector<double> hinges(3 * mesh.triangle_count);
    parallel_ranges(mesh.triangle_count, kTrianglesAtOnce, true, [&](Index begin, Index end) {
        double sum = 0;
        const auto add = [&](Index entry, double value, int count) {
            sum += count * value * symmetric[entry];
        };
        for (Index t = begin; t < end; ++t) {
            sum = 0;
            slope_entries(*this, t, add);
            out[t] = weights[0] * sum;
            for (Index c = 3 * t; c < 3 * t + 3; ++c) {
                if (mesh.twins[c] < c) continue;
                sum = 0;
                hinge_entries(*this, c, add);
                hinges[c] = hinges[mesh.twins[c]] = sum;
            }
        }
    });
    for (Index t = 0; t < mesh.triangle_count; ++t)
        out[t] += weights[1] * (hinges[3 * t] + hinges[3 * t + 1] + hinges[3 * t + 2]) / 2;
}

}  // namespace smooth
