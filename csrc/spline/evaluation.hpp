// A spline and its variance at points. Both are NaN outside the active cells.
#pragma once

#include <vector>

#include "spline/lattice.hpp"

namespace smooth {

// Every knot of an active cell must have a number.
struct SplineDomain {
    Lattice lattice;
    const Unknown* numbers;
    const bool* active;
};

// How many times to differentiate along x and y: 0, 1 or 2 each.
struct Derivative {
    int x, y;
};

void evaluate(const SplineDomain& domain, const double* coefficients, Points points, Derivative derivative,
              double* out);

// bᵀ C b, where b holds the B-splines at a point, and the covariance C is given as stencils.
void evaluate_variance(const SplineDomain& domain, const double* stencils, Points points, double* out);

// The transpose of evaluate(), for each array of amounts in turn. `sums` starts as zeros.
void gather(const SplineDomain& domain, Points points, const std::vector<const double*>& amounts,
            Index unknowns, double* sums);

}  // namespace smooth
