// Columns of rock from a common bottom up to the ground, each with one magnetisation.
//
// The ground is a grid of flat cells, of any widths, and a column is a rectangle of them. From afar, a block
// of cells acts as one prism up to its mean height, plus the first moments of the relief about that height.
// Nearer blocks are split, down to the cells themselves.
#pragma once

#include <array>
#include <vector>

#include "magnetics/tensor.hpp"

namespace smooth {

struct Reading {
    double x, y, z;
};

class Crust {
public:
    // Along x and y: the cells' edges, and each column's first cell, with the count of cells at the end.
    Crust(const std::array<std::vector<double>, 2>& edges, const std::array<std::vector<Index>, 2>& firsts,
          const double* tops, double bottom, Coupling coupling);

    Index columns() const { return columns_; }

    // Writes a row for each group of readings: each column's anomaly at 1 A/m, summed by their shares.
    void rows(Index groups, const Index* starts, const Reading* readings, const double* shares,
              double* out) const;

    void anomaly(Index count, const Reading* readings, const double* magnetization, double* out) const;

    struct Block {
        double west, east, south, north, top;
        double moment[3];
        double reach;  // the square of the distance within which it is split
        Unknown first_child, children;
    };

private:
    struct Grid;
    struct Cells;
    Span build(const Grid& grid, Index place, const Cells& cells);

    template <class Add>
    void walk(Reading at, Add&& add) const;

    std::vector<Block> blocks_;  // the columns come first
    Index columns_;
    double bottom_;
    Coupling coupling_;
};

}  // namespace smooth
