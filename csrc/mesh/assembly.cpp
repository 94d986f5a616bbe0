#include "mesh/assembly.hpp"

#include <algorithm>
#include <numeric>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kRowsAtOnce = 2048;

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

void mesh_normal_equations(const Mesh& mesh, const CornerEntries* entries, Pattern pattern, Places places,
                           const double* weights, const std::vector<const double*>& columns, double* gram,
                           double* projections) {
    const auto weighted = [&](Index i, int k) {
        return (weights ? weights[i] : 1) * places.shares[3 * i + k];
    };
    parallel_for(1 + Index(columns.size()), places.count > 16384, [&](Index job) {
        for (Index i = 0; i < places.count; ++i) {
            const Index first = 3 * Index(places.triangles[i]);
            const double* const shares = places.shares + 3 * i;
            for (int k = 0; k < 3 && first >= 0; ++k) {
                const Index vertex = mesh.corners[first + k];
                if (job) {
                    projections[(job - 1) * mesh.vertex_count + vertex] +=
                        weighted(i, k) * columns[job - 1][i];
                    continue;
                }
                gram[pattern.starts[vertex + 1] - 1] += weighted(i, k) * shares[k];
                gram[entries[first + k].along] += weighted(i, (k + 1) % 3) * shares[(k + 2) % 3];
            }
        }
    });
}

void corner_values(const Mesh& mesh, const CornerEntries* entries, Pattern pattern, const double* matrix,
                   double* values) {
    parallel_ranges(3 * mesh.triangle_count, 16384, true, [&](Index begin, Index end) {
        for (Index c = begin; c < end; ++c) {
            values[2 * c] = matrix[pattern.starts[mesh.corners[c] + 1] - 1];
            values[2 * c + 1] = matrix[entries[c].along];
        }
    });
}

}  // namespace smooth
