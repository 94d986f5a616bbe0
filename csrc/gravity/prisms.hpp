// The vertical attraction of upright rectangular prisms.
#pragma once

#include "common.hpp"

namespace smooth {

// One array for each of west, east, south, north, bottom and top.
struct Prisms {
    Index count;
    const double* edges[6];
    const double* density;
};

// Writes the downward attraction over G at each of `count` points.
void prism_gravity(const Prisms& prisms, Index count, const double* x, const double* y, const double* z,
                   double* out);

}  // namespace smooth
