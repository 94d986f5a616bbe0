// The nearest neighbours of each of a set of points. Importing SciPy's takes longer than a small fit.
#pragma once

#include "mesh/mesh.hpp"

namespace smooth {

// Writes `wanted` numbers and distances for each point, the nearest first, with itself among them.
void nearest_neighbours(Index count, const double* xy, Index wanted, Unknown* numbers, double* distances);

}  // namespace smooth
