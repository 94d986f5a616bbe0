// The slope and the curvature of a surface that is a plane on each triangle.
//
// slope:      Σ A |∇f|² over the triangles.
// curvature:  Σ (Aa + Ab) / (3 d²) |∇fa − ∇fb|² over adjacent triangles, whose centroids are d apart.
#pragma once

#include "linalg/pattern.hpp"
#include "mesh/mesh.hpp"

namespace smooth {

// Each triangle's factor, and its tensor as xx, xy and yy. Null stands for 1, and for the identity.
// Under a tensor, both penalties are taken where the plane has been made the same every way.
struct Stiffness {
    const double *scales, *tensors;
};

// Where the pattern holds the two ends of the side that faces a corner, and the corner with its twin.
struct CornerEntries {
    Unknown along, across;
};

std::vector<CornerEntries> find_corner_entries(const Mesh& mesh, Pattern pattern);

struct MeshPenalties {
    Mesh mesh;
    Pattern pattern;
    const CornerEntries* entries;
    Stiffness stiffness;

    // Adds the two matrices to arrays on the pattern.
    void assemble(double* slope, double* curvature) const;
    // Each triangle's share of tr(S Σ ωₖDₖ), with half of that of each of its sides.
    void shares(const double* symmetric, std::array<double, 2> weights, double* out) const;
};

}  // namespace smooth
