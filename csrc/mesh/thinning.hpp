// A subset of points with a least distance between them.
#pragma once

#include "mesh/mesh.hpp"

namespace smooth {

// Keeps each point that has no kept one within `radius`. The points come in order of rising x.
void thin(Index count, const double* x, const double* y, double radius, bool* kept);

}  // namespace smooth
