// Ridges, valleys and summits where a triangulation of contours would be flat.
//
// A bridge is a side that joins two points of one level without following the contour. Its middle
// is raised or lowered, so that the line through the bridges of a spur or a valley runs evenly
// from its tip to the next contour.
#pragma once

#include "terrain/bands.hpp"

namespace smooth {

// For each triangle: the rise of the middle of each side, and of the centre if no side is a bridge.
constexpr Index kRises = 4;

// `levels` are the heights of all the contours, rising. `rises` must be zero on entry.
void find_rises(const Bands& bands, const double* heights, const std::vector<double>& levels, float* rises);

// The height at a place in the triangle whose first corner is `first`.
double terrain_height(const Mesh& mesh, const double* heights, const float* rises, Index first,
                      const double* shares);

}  // namespace smooth
