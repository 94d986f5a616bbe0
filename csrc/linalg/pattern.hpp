// The lower half of a sparse symmetric matrix, by rows.
#pragma once

#include <vector>

#include "common.hpp"

namespace smooth {

// Row i holds columns[starts[i]] ... columns[starts[i + 1] - 1], rising, with the diagonal last.
struct Pattern {
    Index size;
    const Index* starts;
    const Unknown* columns;

    Index entries() const { return starts[size]; }
};

// Where the first `count` unknowns lie, as (x, y) pairs. The others form the border: they may
// touch every unknown, so each ordering keeps them last.
struct Positions {
    Index count;
    const double* xy;

    double operator()(Index unknown, int axis) const { return xy[2 * unknown + axis]; }
};

using Order = std::vector<Unknown>;  // the unknowns, in the order of their elimination

// The place of each unknown in an order.
Order ranks(const Order& order);

// y = A x.
void multiply(Pattern pattern, const double* values, const double* x, double* y);

// tr(A B) for two matrices on one pattern.
double trace_product(Pattern pattern, const double* a, const double* b);

// out = Σ scales[k] matrices[k], each of `entries` numbers.
void combine(Index entries, const std::vector<const double*>& matrices, const double* scales, double* out);

}  // namespace smooth
