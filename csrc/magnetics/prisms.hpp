// The total-field anomaly of upright rectangular prisms.
#pragma once

#include "common.hpp"

namespace smooth {

// One array for each of west, east, south, north, bottom and top, and for each part of a Coupling.
struct MagnetisedPrisms {
    Index count;
    const double* edges[6];
    const double* couplings[5];
};

void prism_anomaly(const MagnetisedPrisms& prisms, Index count, const double* x, const double* y,
                   const double* z, double* out);

}  // namespace smooth
