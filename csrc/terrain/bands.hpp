// A triangulation of contours and spot heights, and the bands into which the contours part it.
#pragma once

#include "mesh/mesh.hpp"

namespace smooth {

class Bands {
public:
    // `segments` holds `count` pairs of vertices: the sides that lie along contours. A contour that
    // has shrunk to a point is a pair of the same vertex.
    Bands(const Mesh& mesh, Index count, const Unknown* segments);

    bool is_contour(Index side) const { return along_[side]; }
    bool is_spot(Unknown vertex) const { return degree_[vertex] == 0; }

    // True for a contour with higher ground on one hand. Where two run together, both may be lower.
    bool parts_ground(Index side) const {
        return along_[side] && degree_[mesh.corners[next_corner(side)]] <= 2 &&
               degree_[mesh.corners[previous_corner(side)]] <= 2;
    }

    // True for an inner side that joins two loose ends in the direction of both, as where a
    // contour is broken for its label.
    bool mends(Index side) const;

    // Moves each spot height that lies between two unbroken contours into their interval. One at
    // the level of either then counts as a point of that contour, or it would make a terrace.
    void hold_spots(double* heights);

    const Mesh mesh;

private:
    std::vector<char> along_;
    std::vector<Unknown> degree_;  // the segments at each vertex, and more where one doubles back
    std::vector<Unknown> neighbour_;
};

}  // namespace smooth
