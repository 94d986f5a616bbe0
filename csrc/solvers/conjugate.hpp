// Conjugate gradients, preconditioned by an incomplete factor and deflated by a coarse space.
#pragma once

#include "linalg/rows.hpp"
#include "solvers/cholesky.hpp"
#include "solvers/incomplete.hpp"

namespace smooth {

// The columns of P span the smooth vectors, and `solver` holds the factor of PᵀAP.
struct CoarseSpace {
    Rows prolongation, restriction;  // P, and its transpose
    const Cholesky& solver;
};

// For each iteration and each vector: the step's length, and rᵀz before it.
struct History {
    std::vector<double> steps, norms;
    bool converged = false;
};

// Solves A x = b for Width vectors at once, until √(rᵀz) falls by `tolerance`. `b` is used up.
// `first`, if not null, receives the first preconditioned residual.
template <int Width>
History conjugate_gradients(const Incomplete& matrix, const CoarseSpace& coarse, double* b, double* x,
                            double* first, double tolerance, int most_iterations);

// Adds the entries of P C Pᵀ that lie on the pattern. C is given whole, not by its lower half.
void add_prolonged(Pattern pattern, Rows prolongation, Rows coarse, double* entries);

}  // namespace smooth
