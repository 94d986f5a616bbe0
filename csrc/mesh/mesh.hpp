// A triangle mesh, the geometry of one triangle, and what touches what.
#pragma once

#include <array>
#include <vector>

#include "common.hpp"

namespace smooth {

struct Vector {
    double x, y;

    Vector operator+(Vector other) const { return {x + other.x, y + other.y}; }
    Vector operator-(Vector other) const { return {x - other.x, y - other.y}; }
    Vector operator*(double scale) const { return {x * scale, y * scale}; }
};

inline double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vector a, Vector b) { return a.x * b.y - a.y * b.x; }

// Corner 3t + k is the k-th of triangle t, anticlockwise. It also names the side that faces it.
inline Index next_corner(Index corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }
inline Index previous_corner(Index corner) { return corner % 3 == 0 ? corner + 2 : corner - 1; }

struct Mesh {
    Index vertex_count, triangle_count;
    const double* xy;
    const Unknown* corners;  // the vertex at each corner
    const Unknown* twins;    // the corner that faces the same side from the other triangle, or -1

    Vector vertex(Index v) const { return {xy[2 * v], xy[2 * v + 1]}; }
    Vector at(Index corner) const { return vertex(corners[corner]); }
    Vector centroid(Index t) const { return (at(3 * t) + at(3 * t + 1) + at(3 * t + 2)) * (1.0 / 3); }
    double area(Index t) const { return cross(at(3 * t + 1) - at(3 * t), at(3 * t + 2) - at(3 * t)) / 2; }
};

// The corners at vertex v are corners[starts[v]] ... corners[starts[v + 1] - 1].
struct Fans {
    std::vector<Unknown> starts, corners;

    explicit Fans(const Mesh& mesh);
};

// Pairs the sides that have the same two vertices. Reads nothing of mesh.twins.
void find_twins(const Mesh& mesh, Unknown* twins);

// Points as they lie in a mesh: a triangle, or -1, and the shares of its three corners.
struct Places {
    Index count;
    const Unknown* triangles;
    const double* shares;
};

}  // namespace smooth
