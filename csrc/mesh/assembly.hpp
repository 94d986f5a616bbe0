// The normal equations of a surface that is a plane on each triangle.
#pragma once

#include "mesh/penalties.hpp"

namespace smooth {

// The lower half of the pattern in which two vertices meet if two adjacent triangles hold both.
void mesh_pattern(const Mesh& mesh, const Fans& fans, std::vector<Index>& starts,
                  std::vector<Unknown>& columns);

// BᵀWB on the pattern, and BᵀW c for each column c, one after another. Every point is in the mesh.
void mesh_normal_equations(const Mesh& mesh, const CornerEntries* entries, Pattern pattern, Places places,
                           const double* weights, const std::vector<const double*>& columns, double* gram,
                           double* projections);

// For each corner, a matrix's entry at its vertex, and that between the ends of its side.
void corner_values(const Mesh& mesh, const CornerEntries* entries, Pattern pattern, const double* matrix,
                   double* values);

}  // namespace smooth
