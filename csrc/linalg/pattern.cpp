#include "linalg/pattern.hpp"

#include <algorithm>
#include <numeric>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kRowsAtOnce = 2048;

SMOOTH_VECTORISED double trace_rows(Pattern pattern, const double* a, const double* b, Index begin,
                                    Index end) {
    double all = 0, diagonal = 0;
#pragma omp simd reduction(+ : all)
    for (Index e = pattern.starts[begin]; e < pattern.starts[end]; ++e) all += a[e] * b[e];
    for (Index i = begin; i < end; ++i)
        diagonal += a[pattern.starts[i + 1] - 1] * b[pattern.starts[i + 1] - 1];
    return 2 * all - diagonal;
}

}  // namespace

Order ranks(const Order& order) {
    Order rank(order.size());
    for (std::size_t k = 0; k < order.size(); ++k) rank[order[k]] = Unknown(k);
    return rank;
}

void multiply(Pattern pattern, const double* values, const double* x, double* y) {
    std::fill_n(y, pattern.size, 0.0);
    for (Index i = 0; i < pattern.size; ++i) {
        const Index diagonal = pattern.starts[i + 1] - 1;
        const double own = x[i];
        double sum = values[diagonal] * own;
        for (Index e = pattern.starts[i]; e < diagonal; ++e) {
            sum += values[e] * x[pattern.columns[e]];
            y[pattern.columns[e]] += values[e] * own;
        }
        y[i] += sum;
    }
}

double trace_product(Pattern pattern, const double* a, const double* b) {
    std::vector<double> sums(pattern.size / kRowsAtOnce + 1);
    parallel_ranges(pattern.size, kRowsAtOnce, true, [&](Index begin, Index end) {
        sums[begin / kRowsAtOnce] = trace_rows(pattern, a, b, begin, end);
    });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void combine(Index entries, const std::vector<const double*>& matrices, const double* scales, double* out) {
    parallel_ranges(entries, 16384, true, [&](Index begin, Index end) {
        std::fill(out + begin, out + end, 0.0);
        for (std::size_t k = 0; k < matrices.size(); ++k) {
            const double scale = scales[k], *matrix = matrices[k];
            if (scale != 0)
                for (Index e = begin; e < end; ++e) out[e] += scale * matrix[e];
        }
    });
}

}  // namespace smooth
