// The normal equations and penalties of a spline, as one stencil for each unknown.
// `numbers` gives the unknown at each knot of the lattice, or -1. Outputs start as zeros.
#pragma once

#include <vector>

#include "spline/lattice.hpp"

namespace smooth {

// Numbers the knots of the active cells by rows, and returns how many there are.
Index number_knots(const Lattice& lattice, const bool* active, Unknown* numbers);

// Flags the slots of each stencil whose neighbour exists, and counts them into starts[1 ...].
void find_neighbours(const Lattice& lattice, const Unknown* numbers, bool* present, Index* starts);

// Writes those neighbours, as the columns of a pattern with these starts.
void list_neighbours(const Lattice& lattice, const Unknown* numbers, const Index* starts, Unknown* columns);

// Sets the flag of every cell that holds a point.
void mark_cells(const Lattice& lattice, Points points, bool* occupied);

// One pass over the data: BᵀWB into `stencils`, and BᵀW c into one row of `projections` for each
// column c. `weights` may be null. Every point must lie in a cell whose knots have numbers.
void assemble_data(const Lattice& lattice, const Unknown* numbers, Index unknowns, Points points,
                   const double* weights, const std::vector<const double*>& columns, double* stencils,
                   double* projections);

// Each active cell, in order, has a row of `count` factors. Its matrix (4 × 4, or 16 × 16) is the sum of
// each factor times one of the symmetric `matrices`.
struct CellMatrices {
    Index count;
    const double *matrices, *factors;
    const Index* rows;  // of each cell in `factors`, or -1 if it is not active
};

// Adds the matrix of every active cell.
void assemble_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, double* stencils);

// For each active cell with the matrix M, tr(M S). S is symmetric, and is given by its stencils.
void cell_traces(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, const double* stencils,
                 double* traces);

}  // namespace smooth
