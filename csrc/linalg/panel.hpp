// Dense work on one panel of a Cholesky factor: a few columns, stored as
//
//     [ L11 ]   square, lower triangular
//     [ L21 ]   the rows below that are not zero
//
// With `parallel`, a large panel is shared between threads.
#pragma once

#include "linalg/blas.hpp"

namespace smooth {

using blas::Matrix;

// Overwrites the panel with its factor. False if a pivot is not positive.
bool factor_panel(Matrix panel, bool parallel);

// The lower half of the trapezoid c = beta c - a aᵀ.
void subtract_square(Matrix a, double beta, Matrix c, bool parallel);

// Takahashi's step. Given Σ22, the inverse on the rows of L21, overwrites the panel with
//     Σ21 = -Σ22 Y,   Σ11 = (L11 L11ᵀ)⁻¹ - Yᵀ Σ21,   where Y = L21 L11⁻¹.
// `scratch` holds as many numbers as the panel.
void invert_panel(Matrix panel, Matrix later, double* scratch, bool parallel);

// x = L⁻¹ x and x = L⁻ᵀ x for a square lower triangle.
void solve_lower(Matrix lower, Matrix x);
void solve_upper(Matrix lower, Matrix x);

}  // namespace smooth
