// The knots of a uniform cubic B-spline, and its four pieces on one cell.
#pragma once

#include <algorithm>

#include "common.hpp"

namespace smooth {

// Cell (i, j) bears the coefficients (i ... i + 3, j ... j + 3). A curve has one row of cells
// and one row of coefficients. Both are stored by rows, with x running fastest.
struct Lattice {
    int dimensions;
    double origin[2], spacing[2];
    Index cells[2];

    Index cell_count() const { return cells[0] * cells[1]; }
    Index row_length() const { return cells[0] + 3; }
    Index knot_count() const { return row_length() * (dimensions == 2 ? cells[1] + 3 : 1); }
    Index first_knot(Index cell) const { return cell + 3 * (cell / cells[0]); }
    // A stencil lists a coefficient's neighbours up to itself, by rows: three rows of seven, and four more.
    Index stencil_size() const { return dimensions == 2 ? 25 : 4; }

    // The cell along one axis, or -1 outside, and the place in it, from 0 to 1.
    SMOOTH_INLINE Index locate(int axis, double position, double& fraction) const {
        const double t = (position - origin[axis]) * (1 / spacing[axis]), count = double(cells[axis]);
        // However rounding falls, a point on a knot is in the next cell, and both edges are inside.
        constexpr double slack = 1e-6;
        if (!(t >= -slack && t <= count + slack)) return -1;
        const Index cell = std::min(Index(t + slack), cells[axis] - 1);
        fraction = t - double(cell);
        return cell;
    }
};

struct Points {
    Index count;
    const double *x, *y;  // y is null on a curve
};

struct Place {
    Index cell = -1, knot = 0;
    double u = 0, v = 0;
};

SMOOTH_INLINE Place locate(const Lattice& lattice, Points points, Index k) {
    Place place;
    const Index i = lattice.locate(0, points.x[k], place.u);
    const Index j = points.y ? lattice.locate(1, points.y[k], place.v) : 0;
    if (i >= 0 && j >= 0) {
        place.cell = j * lattice.cells[0] + i;
        place.knot = j * lattice.row_length() + i;
    }
    return place;
}

// The four B-splines that live on a cell, or their first or second derivatives, at u in [0, 1].
SMOOTH_INLINE void cubics(double u, int derivative, double* b) {
    const double w = 1 - u;
    if (derivative == 0) {
        b[0] = w * w * w * (1.0 / 6);
        b[1] = 2.0 / 3 - u * u * (1 - u / 2);
        b[2] = 2.0 / 3 - w * w * (1 - w / 2);
        b[3] = u * u * u * (1.0 / 6);
    } else if (derivative == 1) {
        b[0] = -w * w / 2;
        b[1] = u * (1.5 * u - 2);
        b[2] = w * (2 - 1.5 * w);
        b[3] = u * u / 2;
    } else {
        b[0] = w;
        b[1] = 3 * u - 2;
        b[2] = 3 * w - 2;
        b[3] = u;
    }
}

// Calls visit(c, d, slot) for each coefficient (c, d) of a cell up to (a, b), as (column, row),
// with its slot in the stencil of (a, b). A cell has 1 or 4 Rows of coefficients.
template <int Rows, class Visit>
SMOOTH_INLINE void each_pair(int a, int b, Visit&& visit) {
    constexpr int self = Rows == 4 ? 24 : 3;
    for (int d = 0; d <= b; ++d)
        for (int c = 0; c < (d < b ? 4 : a + 1); ++c) visit(c, d, self + 7 * (d - b) + c - a);
}

}  // namespace smooth
