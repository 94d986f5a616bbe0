#include "linalg/rows.hpp"

#include <algorithm>
#include <numeric>

#include "parallel.hpp"

namespace smooth {
namespace {

// Each thread takes every few runs of unknowns, always the same ones, so that its sums repeat.
template <class Body>
void each_unknown(Index size, Body&& body) {
    constexpr Index kRun = 16;
    const Index parts = thread_count();
    parallel_for(parts, true, [&](Index part) {
        std::vector<double> scratch(size, 0.0);
        for (Index first = part * kRun; first < size; first += parts * kRun)
            for (Index j = first; j < std::min(first + kRun, size); ++j) body(part, j, scratch.data());
    });
}

// Calls visit(i, z_ij, begin, end) for each row i that meets unknown j, with its entries up to that one.
template <class Visit>
SMOOTH_INLINE void each_row(const SparseDesign& z, Index j, Visit&& visit) {
    const Rows& rows = z.by_row;
    for (Index e = z.by_column.starts[j]; e < z.by_column.starts[j + 1]; ++e) {
        const Index i = z.by_column.columns[e], begin = rows.starts[i];
        const Unknown* end = std::upper_bound(rows.columns + begin, rows.columns + rows.starts[i + 1], j);
        visit(i, z.by_column.values[e], begin, Index(end - rows.columns));
    }
}

}  // namespace

std::vector<std::vector<Unknown>> product_pattern(const SparseDesign& z, Pattern also) {
    std::vector<std::vector<Unknown>> found(also.size);
    each_unknown(also.size, [&](Index, Index j, double* seen) {
        const auto include = [&](const Unknown* columns, Index begin, Index end) {
            for (Index e = begin; e < end; ++e) {
                if (seen[columns[e]] == double(j + 1)) continue;
                seen[columns[e]] = double(j + 1);
                found[j].push_back(columns[e]);
            }
        };
        include(also.columns, also.starts[j], also.starts[j + 1]);
        each_row(z, j, [&](Index, double, Index begin, Index end) { include(z.by_row.columns, begin, end); });
        std::sort(found[j].begin(), found[j].end());
    });
    return found;
}

void weighted_gram(const SparseDesign& z, const double* weights, Pattern pattern, double* out) {
    each_unknown(pattern.size, [&](Index, Index j, double* sums) {
        each_row(z, j, [&](Index i, double own, Index begin, Index end) {
            own *= weights[i];
            for (Index e = begin; e < end; ++e) sums[z.by_row.columns[e]] += own * z.by_row.values[e];
        });
        for (Index e = pattern.starts[j]; e < pattern.starts[j + 1]; ++e) {
            out[e] = sums[pattern.columns[e]];
            sums[pattern.columns[e]] = 0;
        }
    });
}

void row_forms(const SparseDesign& z, Pattern pattern, const double* symmetric, double* out) {
    const Index count = z.by_row.count;
    std::vector<double> parts(thread_count() * count, 0.0);
    each_unknown(pattern.size, [&](Index part, Index j, double* row) {
        for (Index e = pattern.starts[j]; e < pattern.starts[j + 1]; ++e)
            row[pattern.columns[e]] = 2 * symmetric[e];
        row[j] /= 2;
        each_row(z, j, [&](Index i, double own, Index begin, Index end) {
            double sum = 0;
            for (Index e = begin; e < end; ++e) sum += row[z.by_row.columns[e]] * z.by_row.values[e];
            parts[part * count + i] += own * sum;
        });
    });
    std::fill_n(out, count, 0.0);
    for (Index k = 0; k < Index(parts.size()); ++k) out[k % count] += parts[k];
}

void row_forms(blas::Matrix rows, blas::Matrix symmetric, double* out) {
    const Index size = rows.rows;
    parallel_ranges(rows.columns, 256, true, [&](Index begin, Index end) {
        std::vector<double> buffer(size * (end - begin));
        const blas::Matrix product{buffer.data(), size, end - begin, size};
        blas::symm(1, symmetric, rows.column_range(begin, end), 0, product);
        for (Index i = begin; i < end; ++i)
            out[i] = std::inner_product(&rows(0, i), &rows(0, i) + size, &product(0, i - begin), 0.0);
    });
}

}  // namespace smooth
