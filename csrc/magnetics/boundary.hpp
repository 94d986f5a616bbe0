// The anomaly of all that lies under a line of straight segments, which goes on level beyond both ends, and
// is the same all along the strike.
//
// With u = (x + i z) of a node as seen from a reading, it is the real part of
//
//     coupling * sum (dx / du - 1) log(u[k + 1] / u[k]).
#pragma once

#include <complex>

#include "common.hpp"

namespace smooth {

struct Boundary {
    Index count;
    const double *x, *z;  // x rises
    std::complex<double> coupling;
};

void boundary_anomaly(const Boundary& boundary, Index count, const double* x, const double* z, double* out);

// Writes a row for each reading, of the derivatives by the height of each node.
void boundary_jacobian(const Boundary& boundary, Index count, const double* x, const double* z, double* out);

}  // namespace smooth
