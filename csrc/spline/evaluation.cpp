#include "spline/evaluation.hpp"

#include <cmath>
#include <limits>

#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kPointsAtOnce = 8192;

// Along a row of a cell the unknowns are consecutive, so one number finds all four.
template <int Rows, bool Variance>
SMOOTH_INLINE void evaluate_range(const SplineDomain& domain, const double* data, Points points,
                                  Derivative derivative, Index begin, Index end, double* out) {
    const Lattice lattice = domain.lattice;
    const double scale =
        std::pow(lattice.spacing[0], -derivative.x) * std::pow(lattice.spacing[1], -derivative.y);
    for (Index k = begin; k < end; ++k) {
        const Place place = locate(lattice, points, k);
        if (place.cell < 0 || !domain.active[place.cell]) {
            out[k] = std::numeric_limits<double>::quiet_NaN();
            continue;
        }
        double bx[4], by[4] = {1, 0, 0, 0}, total = 0;
        cubics(place.u, derivative.x, bx);
        if (Rows == 4) cubics(place.v, derivative.y, by);
        double sums[4] = {};
#pragma GCC unroll 4
        for (int b = 0; b < Rows; ++b) {
            const Index first = domain.numbers[place.knot + b * lattice.row_length()];
            if (!Variance) {
                add_scaled<4>(by[b], data + first, sums);
                continue;
            }
            constexpr int size = Rows == 4 ? 25 : 4;
#pragma GCC unroll 4
            for (int a = 0; a < 4; ++a) {
                const double* self = data + (first + a + 1) * size - 1;
                double part[4] = {};
#pragma GCC unroll 3
                for (int d = 0; d < b; ++d) add_scaled<4>(by[d], self + 7 * (d - b) - a, part);
                if (b > 0) add_scaled<4>(2 * by[b] * bx[a], part, sums);
                double same_row = bx[a] * self[0];
                for (int c = 0; c < a; ++c) same_row += 2 * bx[c] * self[c - a];
                total += by[b] * by[b] * bx[a] * same_row;
            }
        }
        for (int a = 0; a < 4; ++a) total += bx[a] * sums[a];
        out[k] = total * scale;
    }
}

SMOOTH_VECTORISED void values(const SplineDomain& domain, const double* data, Points points,
                              Derivative derivative, Index begin, Index end, double* out) {
    if (domain.lattice.dimensions == 2)
        return evaluate_range<4, false>(domain, data, points, derivative, begin, end, out);
    evaluate_range<1, false>(domain, data, points, derivative, begin, end, out);
}

SMOOTH_VECTORISED void variances(const SplineDomain& domain, const double* data, Points points, Index begin,
                                 Index end, double* out) {
    if (domain.lattice.dimensions == 2)
        return evaluate_range<4, true>(domain, data, points, {0, 0}, begin, end, out);
    evaluate_range<1, true>(domain, data, points, {0, 0}, begin, end, out);
}

SMOOTH_VECTORISED void gather_one(const SplineDomain& domain, Points points, const double* amounts,
                                  double* sums) {
    const Lattice lattice = domain.lattice;
    for (Index k = 0; k < points.count; ++k) {
        const Place place = locate(lattice, points, k);
        if (place.cell < 0 || !domain.active[place.cell]) continue;
        double bx[4], by[4] = {1, 0, 0, 0};
        cubics(place.u, 0, bx);
        if (points.y) cubics(place.v, 0, by);
        for (int b = 0; b < (points.y ? 4 : 1); ++b)
            add_scaled<4>(by[b] * amounts[k], bx,
                          sums + domain.numbers[place.knot + b * lattice.row_length()]);
    }
}

}  // namespace

void gather(const SplineDomain& domain, Points points, const std::vector<const double*>& amounts,
            Index unknowns, double* sums) {
    parallel_for(Index(amounts.size()), points.count > kPointsAtOnce,
                 [&](Index k) { gather_one(domain, points, amounts[k], sums + k * unknowns); });
}

void evaluate(const SplineDomain& domain, const double* coefficients, Points points, Derivative derivative,
              double* out) {
    parallel_ranges(points.count, kPointsAtOnce, true, [&](Index begin, Index end) {
        values(domain, coefficients, points, derivative, begin, end, out);
    });
}

void evaluate_variance(const SplineDomain& domain, const double* stencils, Points points, double* out) {
    parallel_ranges(points.count, kPointsAtOnce, true,
                    [&](Index begin, Index end) { variances(domain, stencils, points, begin, end, out); });
}

}  // namespace smooth
