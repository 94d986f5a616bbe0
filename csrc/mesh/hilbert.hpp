// An order of points in which neighbours in the list are neighbours in the plane.
#pragma once

#include "mesh/mesh.hpp"

namespace smooth {

// Returns the points' numbers along a Hilbert curve through their bounding square.
std::vector<Unknown> hilbert_order(const std::vector<Vector>& points);

}  // namespace smooth
