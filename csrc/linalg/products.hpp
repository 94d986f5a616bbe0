// Products of the small matrices in a sparse factor. The BLAS spends longer on copying those,
// and on the lock round its buffers, than on the arithmetic.
#pragma once

#include "linalg/blas.hpp"

namespace smooth {

using blas::Matrix;

// How a matrix is read. A symmetric one keeps its lower half.
enum class Form { plain, transposed, symmetric };

// c = alpha a b + beta c, where beta is 0 or 1, and b is not symmetric.
// With `lower`, the entries above the diagonal of c are not needed, and may or may not be written.
void product(double alpha, Matrix a, Form a_form, Matrix b, Form b_form, double beta, Matrix c,
             bool lower = false);

}  // namespace smooth
