#include "linalg/panel.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/products.hpp"
#include "parallel.hpp"

// The triangular routines recurse down to a few columns and leave the rest to gemm:
// at the widths met here, that is faster than the BLAS's own trsm and potrf.

namespace smooth {
namespace {

constexpr Index kNarrow = 16;        // columns handled without the BLAS
constexpr Index kStrip = 16;         // rows held in registers
constexpr Index kSharedWidth = 192;  // columns factored between two parallel updates

Index half(Index columns) { return (columns / 2 + 7) / 8 * 8; }

// A range length that gives every thread `turns` ranges.
Index share(Index count, Index turns) {
    const Index parts = turns * thread_count();
    return std::max<Index>(32, ((count + parts - 1) / parts + 7) / 8 * 8);
}

template <Index Rows, bool Transposed>
SMOOTH_INLINE void divide_strip(Matrix lower, const double* reciprocal, double* x, Index stride) {
    const Index n = lower.rows;
    for (Index step = 0; step < n; ++step) {
        const Index j = Transposed ? step : n - 1 - step;
        double sum[Rows];
        for (Index i = 0; i < Rows; ++i) sum[i] = x[i + j * stride];
        for (Index p = Transposed ? 0 : j + 1; p < (Transposed ? j : n); ++p) {
            const double factor = Transposed ? lower(j, p) : lower(p, j);
            const double* column = x + p * stride;
#pragma omp simd
            for (Index i = 0; i < Rows; ++i) sum[i] -= factor * column[i];
        }
        for (Index i = 0; i < Rows; ++i) x[i + j * stride] = sum[i] * reciprocal[j];
    }
}

template <bool Transposed>
SMOOTH_INLINE void divide_strips(Matrix lower, Matrix x) {
    double reciprocal[kNarrow];
    for (Index j = 0; j < lower.rows; ++j) reciprocal[j] = 1 / lower(j, j);
    Index i = 0;
    for (; i + kStrip <= x.rows; i += kStrip)
        divide_strip<kStrip, Transposed>(lower, reciprocal, x.data + i, x.stride);
    for (; i + 4 <= x.rows; i += 4) divide_strip<4, Transposed>(lower, reciprocal, x.data + i, x.stride);
    for (; i < x.rows; ++i) divide_strip<1, Transposed>(lower, reciprocal, x.data + i, x.stride);
}

SMOOTH_VECTORISED void divide_narrow(Matrix lower, bool transposed, Matrix x) {
    transposed ? divide_strips<true>(lower, x) : divide_strips<false>(lower, x);
}

// x = x L⁻ᵀ if transposed, or else x L⁻¹.
void divide(Matrix lower, bool transposed, Matrix x) {
    const Index n = lower.rows;
    if (n <= kNarrow) return divide_narrow(lower, transposed, x);
    const Index h = half(n);
    const Matrix first = lower.part(0, 0, h, h), link = lower.part(h, 0, n - h, h),
                 second = lower.part(h, h, n - h, n - h);
    const Matrix left = x.column_range(0, h), right = x.column_range(h, n);
    if (transposed) {
        divide(first, true, left);
        product(-1, left, Form::plain, link, Form::transposed, 1, right);
        divide(second, true, right);
    } else {
        divide(second, false, right);
        product(-1, right, Form::plain, link, Form::plain, 1, left);
        divide(first, false, left);
    }
}

bool factor_narrow(Matrix panel) {
    const Index n = panel.columns;
    for (Index j = 0; j < n; ++j) {
        if (!(panel(j, j) > 0) || !std::isfinite(panel(j, j))) return false;
        const double reciprocal = 1 / (panel(j, j) = std::sqrt(panel(j, j)));
        for (Index i = j + 1; i < n; ++i) panel(i, j) *= reciprocal;
        for (Index p = j + 1; p < n; ++p)
            for (Index i = p; i < n; ++i) panel(i, p) -= panel(i, j) * panel(p, j);
    }
    divide_narrow(panel.row_range(0, n), true, panel.row_range(n, panel.rows));
    return true;
}

bool factor_recursively(Matrix panel) {
    const Index m = panel.rows, n = panel.columns;
    if (n <= kNarrow) return factor_narrow(panel);
    const Index h = half(n);
    if (!factor_recursively(panel.column_range(0, h))) return false;
    const Matrix rest = panel.part(h, h, m - h, n - h);
    subtract_square(panel.part(h, 0, m - h, h), 1, rest, false);
    return factor_recursively(rest);
}

// Takahashi's recurrence column by column, for the small panels of a curve.
void invert_small(Matrix panel, Matrix later, double* y) {
    const Index m = panel.rows, n = panel.columns;
    const auto inverse = [&](Index i, Index j) { return j < n ? panel(i, j) : later(i - n, j - n); };
    for (Index j = n - 1; j >= 0; --j) {
        const double reciprocal = 1 / panel(j, j);
        for (Index i = j + 1; i < m; ++i) y[i] = panel(i, j) * reciprocal;
        double diagonal = reciprocal * reciprocal;
        for (Index i = j + 1; i < m; ++i) {
            double sum = 0;
            for (Index p = j + 1; p < i; ++p) sum += inverse(i, p) * y[p];
            for (Index p = i; p < m; ++p) sum += inverse(p, i) * y[p];
            panel(i, j) = -sum;
            diagonal += sum * y[i];
        }
        panel(j, j) = diagonal;
    }
}

SMOOTH_VECTORISED void solve_lower_narrow(Matrix lower, Matrix x) {
    for (Index c = 0; c < x.columns; ++c)
        for (Index j = 0; j < lower.rows; ++j) {
            const double value = x(j, c) /= lower(j, j);
            for (Index i = j + 1; i < lower.rows; ++i) x(i, c) -= lower(i, j) * value;
        }
}

SMOOTH_VECTORISED void solve_upper_narrow(Matrix lower, Matrix x) {
    for (Index c = 0; c < x.columns; ++c)
        for (Index j = lower.rows - 1; j >= 0; --j) {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (Index i = j + 1; i < lower.rows; ++i) sum += lower(i, j) * x(i, c);
            x(j, c) = (x(j, c) - sum) / lower(j, j);
        }
}

}  // namespace

void subtract_square(Matrix a, double beta, Matrix c, bool parallel) {
    const Index m = c.rows, n = c.columns;
    if (n == 0) return;
    parallel_ranges(n, parallel ? share(n, 4) : n, parallel, [&](Index begin, Index end) {
        product(-1, a.row_range(begin, m), Form::plain, a.row_range(begin, end), Form::transposed, beta,
                c.part(begin, begin, m - begin, end - begin), true);
    });
}

bool factor_panel(Matrix panel, bool parallel) {
    if (!parallel) return factor_recursively(panel);
    const Index m = panel.rows, n = panel.columns;
    for (Index begin = 0; begin < n; begin += kSharedWidth) {
        const Index end = std::min(n, begin + kSharedWidth), width = end - begin;
        const Matrix diagonal = panel.part(begin, begin, width, width),
                     below = panel.part(end, begin, m - end, width);
        if (!factor_recursively(diagonal)) return false;
        parallel_ranges(below.rows, share(below.rows, 1), true, [&](Index first, Index last) {
            divide(diagonal, true, below.row_range(first, last));
        });
        subtract_square(below, 1, panel.part(end, end, m - end, n - end), true);
    }
    return true;
}

void invert_panel(Matrix panel, Matrix later, double* scratch, bool parallel) {
    const Index m = panel.rows, n = panel.columns;
    if (m <= 16) return invert_small(panel, later, scratch);
    // w = [I; L21] L11⁻¹ holds L11⁻¹ above Y.
    const Matrix w{scratch, m, n, m}, lower = panel.row_range(0, n);
    const Index step = parallel ? std::min<Index>(share(n, 2), 128) : 64;
    const Index top_ranges = (n + step - 1) / step,
                rows_step = parallel ? share(m - n, 1) : std::max<Index>(m - n, 1);
    parallel_for(top_ranges + (m - n + rows_step - 1) / rows_step, parallel, [&](Index job) {
        const Index below_ranges = (m - n + rows_step - 1) / rows_step;
        if (job < below_ranges) {
            const Index begin = n + job * rows_step, end = std::min(m, begin + rows_step);
            for (Index j = 0; j < n; ++j)
                std::copy(&panel(begin, j), &panel(begin, j) + (end - begin), &w(begin, j));
            return divide(lower, false, w.row_range(begin, end));
        }
        const Index begin = (top_ranges - 1 - (job - below_ranges)) * step, end = std::min(n, begin + step);
        for (Index j = 0; j < n; ++j) std::fill_n(&w(begin, j), end - begin, 0.0);
        for (Index j = begin; j < end; ++j) w(j, j) = 1;
        divide(lower.part(0, 0, end, end), false, w.part(begin, 0, end - begin, end));
    });
    const Matrix y = w.row_range(n, m), below = panel.row_range(n, m);
    parallel_ranges(n, parallel ? share(n, 1) : n, parallel, [&](Index begin, Index end) {
        product(-1, later, Form::symmetric, y.column_range(begin, end), Form::plain, 0,
                below.column_range(begin, end));
    });
    parallel_ranges(n, step, parallel, [&](Index begin, Index end) {
        const Matrix target = panel.part(begin, begin, n - begin, end - begin);
        product(1, w.part(begin, begin, n - begin, n - begin), Form::transposed,
                w.part(begin, begin, n - begin, end - begin), Form::plain, 0, target, true);
        product(-1, y.column_range(begin, n), Form::transposed, below.column_range(begin, end), Form::plain,
                1, target, true);
    });
}

void solve_lower(Matrix lower, Matrix x) {
    const Index n = lower.rows, h = half(n);
    if (n <= 32) return solve_lower_narrow(lower, x);
    solve_lower(lower.part(0, 0, h, h), x.row_range(0, h));
    blas::gemm('N', 'N', -1, lower.part(h, 0, n - h, h), x.row_range(0, h), 1, x.row_range(h, n));
    solve_lower(lower.part(h, h, n - h, n - h), x.row_range(h, n));
}

void solve_upper(Matrix lower, Matrix x) {
    const Index n = lower.rows, h = half(n);
    if (n <= 32) return solve_upper_narrow(lower, x);
    solve_upper(lower.part(h, h, n - h, n - h), x.row_range(h, n));
    blas::gemm('T', 'N', -1, lower.part(h, 0, n - h, h), x.row_range(h, n), 1, x.row_range(0, h));
    solve_upper(lower.part(0, 0, h, h), x.row_range(0, h));
}

}  // namespace smooth
