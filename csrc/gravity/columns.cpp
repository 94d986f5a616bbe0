#include "gravity/columns.hpp"

#include <algorithm>

#include "gravity/vector_math.hpp"

namespace smooth {
namespace {

constexpr double kTiny = 1e-100;

SMOOTH_INLINE Spot operator-(Spot a, Spot b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
SMOOTH_INLINE double dot(Spot a, Spot b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
SMOOTH_INLINE Spot cross(Spot a, Spot b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
SMOOTH_INLINE Spot lowered(double x, double y, double z, double bend) {
    return {x, y, z - bend * (x * x + y * y)};
}

// The side's distance from the station's foot, times |normal|, times the integral of 1 / r along it.
SMOOTH_INLINE double side(Spot p, Spot q, double distances, Spot normal) {
    const double length = std::sqrt(dot(q - p, q - p)) + kTiny;
    return dot(cross(p, q), normal) / length *
           log_ratio(distances + length, std::max(distances - length, 1e-16 * length));
}

// The potential of a plane triangle is the sum over its sides, less its distance times its solid angle.
SMOOTH_INLINE double facet(Spot a, Spot b, Spot c) {
    const Spot normal = cross(b - a, c - a);
    const double ra = std::sqrt(dot(a, a)), rb = std::sqrt(dot(b, b)), rc = std::sqrt(dot(c, c));
    const double volume = std::fabs(dot(a, normal));
    const double solid =
        2 * angle_of(volume, ra * rb * rc + dot(a, b) * rc + dot(b, c) * ra + dot(c, a) * rb);
    const double sides =
        side(a, b, ra + rb, normal) + side(b, c, rb + rc, normal) + side(c, a, rc + ra, normal);
    return (sides - volume * solid) * std::fabs(normal.z) / (dot(normal, normal) + kTiny);
}

SMOOTH_VECTORISED void weigh_facets(const Columns::Batch& f, int count, double bend, double* out) {
#pragma omp simd
    for (int k = 0; k < count; ++k)
        out[k] = f[9][k] * facet(lowered(f[0][k], f[1][k], f[2][k], bend),
                                 lowered(f[3][k], f[4][k], f[5][k], bend),
                                 lowered(f[6][k], f[7][k], f[8][k], bend));
}

// The mean of 1 / r is 1 / r + (3 r'Cr - r^2 trace C) / (2 r^5), for the covariance C. Curvature tilts a
// patch.
SMOOTH_INLINE double mean_inverse(double x, double y, double z, double xx, double xy, double yy, double xz,
                                  double yz, double zz, double bend) {
    z -= bend * (x * x + y * y + xx + yy);
    const double tilt_x = -2 * bend * (x * xx + y * xy), tilt_y = -2 * bend * (x * xy + y * yy);
    zz -= 2 * bend * (x * (2 * xz + tilt_x) + y * (2 * yz + tilt_y));
    const double along =
        x * x * xx + y * y * yy + z * z * zz + 2 * (x * y * xy + z * (x * (xz + tilt_x) + y * (yz + tilt_y)));
    const double inverse = 1 / (x * x + y * y + z * z);
    return std::sqrt(inverse) * (1 + 0.5 * inverse * (3 * along * inverse - xx - yy - zz));
}

SMOOTH_VECTORISED void weigh_patches(const Columns::Batch& p, int count, double level, double bend,
                                     double* out) {
#pragma omp simd
    for (int k = 0; k < count; ++k) {
        const double x = p[0][k], y = p[1][k], xx = p[4][k], xy = p[5][k], yy = p[6][k];
        out[k] = p[3][k] * (mean_inverse(x, y, level, xx, xy, yy, 0, 0, 0, bend) -
                            mean_inverse(x, y, p[2][k], xx, xy, yy, p[7][k], p[8][k], p[9][k], bend));
    }
}

}  // namespace

void Columns::collect(const double* pulls, const Unknown* units, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; ++k) sum += pulls[k];
    sum_ += sum;
    for (int k = 0; shares_ && k < count; ++k) shares_->add(units[k], pulls[k]);
}

void Columns::flush_facets() {
    double pulls[kBatch];
    weigh_facets(facets_, facet_count_, bend_, pulls);
    collect(pulls, facet_units_, facet_count_);
    facet_count_ = 0;
}

void Columns::flush_patches() {
    double pulls[kBatch];
    weigh_patches(patches_, patch_count_, level_, bend_, pulls);
    collect(pulls, patch_units_, patch_count_);
    patch_count_ = 0;
}

}  // namespace smooth
