#include "solvers/conjugate.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/memory.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kRowsAtOnce = 8192;

// Calls visit(k, c) for entry k, which belongs to vector c, and sums its results by vector.
template <int Width, class Visit>
std::array<double, Width> each_entry(Index size, Visit&& visit) {
    std::vector<std::array<double, Width>> sums(size / kRowsAtOnce + 1);
    parallel_ranges(size, kRowsAtOnce, true, [&](Index begin, Index end) {
        std::array<double, Width> sum{};
        for (Index i = begin; i < end; ++i)
            for (int c = 0; c < Width; ++c) sum[c] += visit(i * Width + c, c);
        sums[begin / kRowsAtOnce] = sum;
    });
    std::array<double, Width> total{};
    for (const auto& sum : sums)
        for (int c = 0; c < Width; ++c) total[c] += sum[c];
    return total;
}

// y += matrix x
template <int Width>
SMOOTH_VECTORISED void add_rows(Rows matrix, Index begin, Index end, const double* x, double* y) {
    for (Index i = begin; i < end; ++i) {
        double sum[Width] = {};
        for (Index e = matrix.starts[i]; e < matrix.starts[i + 1]; ++e)
            add_scaled<Width>(matrix.values[e], x + Index(matrix.columns[e]) * Width, sum);
        for (int c = 0; c < Width; ++c) y[i * Width + c] += sum[c];
    }
}

// x += P (PᵀAP)⁻¹ Pᵀ r
template <int Width>
void add_coarse_solution(const CoarseSpace& coarse, const double* r, double* x) {
    const Index size = coarse.restriction.count;
    std::vector<double> by_rows(size * Width, 0.0), by_columns(size * Width);
    const Matrix columns{by_columns.data(), size, Width, size};
    parallel_ranges(size, kRowsAtOnce / 16, true, [&](Index begin, Index end) {
        add_rows<Width>(coarse.restriction, begin, end, r, by_rows.data());
    });
    for (Index k = 0; k < size * Width; ++k) columns(k / Width, k % Width) = by_rows[k];
    coarse.solver.solve(columns, false);
    for (Index k = 0; k < size * Width; ++k) by_rows[k] = columns(k / Width, k % Width);
    parallel_ranges(coarse.prolongation.count, kRowsAtOnce, true, [&](Index begin, Index end) {
        add_rows<Width>(coarse.prolongation, begin, end, by_rows.data(), x);
    });
}

}  // namespace

// Each step also corrects the coarse part of the residual, so rounding cannot build up there.
template <int Width>
History conjugate_gradients(const Incomplete& matrix, const CoarseSpace& coarse, double* r, double* x,
                            double* first, double tolerance, int most_iterations) {
    const Index size = matrix.pattern().size;
    const auto buffer = uninitialised<double>(3 * size * Width);
    double *z = buffer.get(), *p = z + size * Width, *q = p + size * Width;
    std::fill_n(x, size * Width, 0.0);
    std::fill_n(p, size * Width, 0.0);
    add_coarse_solution<Width>(coarse, r, x);
    matrix.multiply<Width>(x, q);
    const auto coarse_energy =
        each_entry<Width>(size, [&](Index k, int) { return z[k] = r[k] -= q[k], x[k] * q[k]; });

    History history;
    std::array<double, Width> goal{}, previous{}, ratio{}, step{};
    for (int iteration = 0;; ++iteration) {
        matrix.precondition<Width>(z);
        matrix.multiply<Width>(z, q);
        each_entry<Width>(size, [&](Index k, int) { return q[k] = r[k] - q[k], 0.0; });
        add_coarse_solution<Width>(coarse, q, z);
        const auto norm = each_entry<Width>(size, [&](Index k, int) { return r[k] * z[k]; });
        if (iteration == 0 && first) std::copy_n(z, size * Width, first);
        std::array<bool, Width> done;
        for (int c = 0; c < Width; ++c) {
            if (iteration == 0) goal[c] = tolerance * tolerance * norm[c] + 1e-26 * coarse_energy[c];
            done[c] = std::abs(norm[c]) <= goal[c];
            ratio[c] = iteration == 0 || done[c] ? 0 : norm[c] / previous[c];
        }
        history.converged = std::all_of(done.begin(), done.end(), [](bool d) { return d; });
        if (history.converged || iteration == most_iterations) return history;
        previous = norm;
        each_entry<Width>(size, [&](Index k, int c) { return p[k] = z[k] + ratio[c] * p[k], 0.0; });
        matrix.multiply<Width>(p, q);
        const auto curvature = each_entry<Width>(size, [&](Index k, int) { return p[k] * q[k]; });
        for (int c = 0; c < Width; ++c) {
            step[c] = done[c] ? 0 : norm[c] / curvature[c];
            if (!done[c] && !(norm[c] > 0 && curvature[c] > 0)) return history;
        }
        history.steps.insert(history.steps.end(), step.begin(), step.end());
        history.norms.insert(history.norms.end(), norm.begin(), norm.end());
        each_entry<Width>(
            size, [&](Index k, int c) { return x[k] += step[c] * p[k], z[k] = r[k] -= step[c] * q[k], 0.0; });
    }
}

template History conjugate_gradients<1>(const Incomplete&, const CoarseSpace&, double*, double*, double*,
                                        double, int);
template History conjugate_gradients<2>(const Incomplete&, const CoarseSpace&, double*, double*, double*,
                                        double, int);
template History conjugate_gradients<8>(const Incomplete&, const CoarseSpace&, double*, double*, double*,
                                        double, int);

void add_prolonged(Pattern pattern, Rows prolongation, Rows coarse, double* entries) {
    parallel_ranges(pattern.size, std::max(kRowsAtOnce, coarse.count / 4), true, [&](Index begin, Index end) {
        std::vector<double> row(coarse.count, 0.0);  // row i of P C
        for (Index i = begin; i < end; ++i) {
            const auto each_term = [&](auto&& visit) {
                for (Index a = prolongation.starts[i]; a < prolongation.starts[i + 1]; ++a) {
                    const Index node = prolongation.columns[a];
                    for (Index b = coarse.starts[node]; b < coarse.starts[node + 1]; ++b)
                        visit(row[coarse.columns[b]], prolongation.values[a] * coarse.values[b]);
                }
            };
            each_term([](double& entry, double term) { entry += term; });
            for (Index e = pattern.starts[i]; e < pattern.starts[i + 1]; ++e) {
                const Index j = pattern.columns[e];
                double sum = 0;
                for (Index b = prolongation.starts[j]; b < prolongation.starts[j + 1]; ++b)
                    sum += prolongation.values[b] * row[prolongation.columns[b]];
                entries[e] += sum;
            }
            each_term([](double& entry, double) { entry = 0; });
        }
    });
}

}  // namespace smooth
