// The normal equations of a design matrix Z that is given by its rows, sparse or dense.
#pragma once

#include "linalg/blas.hpp"
#include "linalg/pattern.hpp"

namespace smooth {

// A sparse matrix by rows.
struct Rows {
    Index count;
    const Index* starts;
    const Unknown* columns;
    const double* values;
};

// The columns within each row of `by_row` rise.
struct SparseDesign {
    Rows by_row, by_column;
};

// Each row of the pattern that holds both ZᵀZ and `also`.
std::vector<std::vector<Unknown>> product_pattern(const SparseDesign& z, Pattern also);

// ZᵀWZ, on a pattern that holds it.
void weighted_gram(const SparseDesign& z, const double* weights, Pattern pattern, double* out);

// zᵀ S z for each row z, with S on such a pattern.
void row_forms(const SparseDesign& z, Pattern pattern, const double* symmetric, double* out);

// The same for dense rows, which are the columns of `rows`.
void row_forms(blas::Matrix rows, blas::Matrix symmetric, double* out);

}  // namespace smooth
