// Two operations on a mask of cells, stored by rows. SciPy has both, but importing them takes
// longer than fitting half a million points.
#pragma once

#include "common.hpp"

namespace smooth {

struct Mask {
    Index rows, columns;
    const bool* cells;
};

// Numbers the connected parts from 1, in the order in which they are met, and writes 0 elsewhere.
// With `diagonal`, cells that share only a corner are connected too.
void label_parts(Mask mask, bool diagonal, std::int32_t* labels);

// Flags the cells whose centre lies strictly inside an ellipse about the centre of a set cell.
// Its half-axes are in cells.
void grow(Mask mask, double across, double down, bool* grown);

// The distance from the centre of each cell to that of the nearest set cell, in cells, or infinity.
void distances(Mask mask, double* out);

}  // namespace smooth
