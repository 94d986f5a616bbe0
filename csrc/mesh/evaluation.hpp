// A surface on a mesh, at located points. Each function gives NaN outside the mesh.
#pragma once

#include <limits>

#include "mesh/mesh.hpp"
#include "parallel.hpp"

namespace smooth {

// out[i] = function(the first corner of point i's triangle, its three shares).
template <class Function>
void at_places(Places places, double* out, Function&& function) {
    parallel_ranges(places.count, 16384, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i)
            out[i] = places.triangles[i] < 0
                         ? std::numeric_limits<double>::quiet_NaN()
                         : function(3 * Index(places.triangles[i]), places.shares + 3 * i);
    });
}

// The plane through a triangle's values. Where they are equal, it is exactly that value.
inline double on_plane(const Mesh& mesh, const double* values, Index first, const double* shares) {
    const Unknown* const v = mesh.corners + first;
    return values[v[0]] + shares[1] * (values[v[1]] - values[v[0]]) +
           shares[2] * (values[v[2]] - values[v[0]]);
}

inline void interpolate(const Mesh& mesh, const double* values, Places places, double* out) {
    at_places(places, out, [&](Index first, const double* s) { return on_plane(mesh, values, first, s); });
}

// `covariance` is laid out as corner_entries writes it.
inline void interpolate_variance(const double* covariance, Places places, double* out) {
    at_places(places, out, [&](Index first, const double* s) {
        const double* const own = covariance + 2 * first;
        double sum = 0;
        for (int k = 0; k < 3; ++k)
            sum += s[k] * s[k] * own[2 * k] + 2 * s[(k + 1) % 3] * s[(k + 2) % 3] * own[2 * k + 1];
        return sum;
    });
}

// The mean slope of the triangles round each vertex, by their areas: all along x, and then along y.
// `slopes` starts as zeros.
inline void vertex_slopes(const Mesh& mesh, const double* values, double* slopes) {
    std::vector<double> areas(mesh.vertex_count, 0.0);
    for (Index t = 0; t < mesh.triangle_count; ++t) {
        const Unknown* const v = mesh.corners + 3 * t;
        const Vector b = mesh.vertex(v[1]) - mesh.vertex(v[0]), c = mesh.vertex(v[2]) - mesh.vertex(v[0]);
        const Vector turned = c * (values[v[1]] - values[v[0]]) - b * (values[v[2]] - values[v[0]]);
        for (int k = 0; k < 3; ++k) {
            areas[v[k]] += cross(b, c);
            slopes[v[k]] += turned.y;
            slopes[mesh.vertex_count + v[k]] -= turned.x;
        }
    }
    for (Index k = 0; k < 2 * mesh.vertex_count; ++k) slopes[k] /= areas[k % mesh.vertex_count];
}

// Half of the corners' own slopes, carried to a point, makes up for the sag of a parabola below its chord.
inline void bulge(const Mesh& mesh, const double* slopes, Places places, double* out) {
    parallel_ranges(places.count, 16384, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            out[i] = 0;
            if (places.triangles[i] < 0) continue;
            const Unknown* const v = mesh.corners + 3 * Index(places.triangles[i]);
            const double* const shares = places.shares + 3 * i;
            Vector point{0, 0};
            for (int k = 0; k < 3; ++k) point = point + mesh.vertex(v[k]) * shares[k];
            for (int k = 0; k < 3; ++k)
                out[i] += shares[k] / 2 *
                          dot({slopes[v[k]], slopes[mesh.vertex_count + v[k]]}, point - mesh.vertex(v[k]));
        }
    });
}

}  // namespace smooth
