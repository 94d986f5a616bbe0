// Finds the triangle that holds a point, in a mesh with any holes, cuts and grading.
#pragma once

#include "mesh/mesh.hpp"

namespace smooth {

// A tree of boxes over the triangles in Hilbert order. Runs of nearby points walk instead.
class Locator {
public:
    // A point up to `reach` outside the mesh counts as lying at the nearest place on its edge.
    Locator(const Mesh& mesh, double reach);

    // Writes each point's triangle, or -1, and the shares of its corners. No answer depends on
    // the other points: one that lies on a side goes to the triangle east of it.
    void locate(Index count, const double* x, const double* y, Vector origin, Unknown* triangles,
                double* shares) const;

private:
    struct Box {
        double west, east, south, north;
    };

    template <class Visit>
    bool search(int level, Index node, Vector p, double pad, Visit& visit) const;
    std::array<double, 3> areas(Index t, Vector p) const;
    Index walk(Index t, Vector p) const;
    Index holding(Vector p) const;
    Index nearest(Vector p, double* shares) const;

    Mesh mesh_;
    double reach_;
    Vector nudge_;
    std::vector<Unknown> order_;
    std::vector<std::vector<Box>> levels_;  // from the leaves up to one box
};

}  // namespace smooth
