// g / G rho is the sum over the corners, with alternating signs, of
//
//     x log(y + r) + y log(x + r) - z atan(x y / (z r)).
//
// The logarithms that share a factor are taken as one of a ratio, and the four arctangents of a face as the
// angle of a product of complex numbers: 6 such functions for each prism in place of 24.
#include "gravity/prisms.hpp"

#include "gravity/prism_geometry.hpp"

namespace smooth {
namespace {

// log((high + r) / (low + r)) on the top, less that on the bottom. `top` and `bottom` are the squared
// distances from the line of each edge. Where low < 0, low + r would cancel, and is that square over r - low.
SMOOTH_INLINE double edges(Span along, double top, Span to_top, double bottom, Span to_bottom) {
    const double near_top = std::fabs(along.low) + to_top.low,
                 near_bottom = std::fabs(along.low) + to_bottom.low;
    const bool beside = along.low < 0;
    const double above = beside ? near_top * bottom : near_bottom,
                 below = beside ? near_bottom * top : near_top;
    return log_ratio((along.high + to_top.high) * above, (along.high + to_bottom.high) * below);
}

SMOOTH_INLINE double one_prism(double west, double east, double south, double north, double bottom,
                               double top) {
    const Span x = mirrored(west, east), y = mirrored(south, north);
    const double t = std::fabs(top) + kNudge, b = std::fabs(bottom) + kNudge;
    const double x0 = x.low * x.low, x1 = x.high * x.high, y0 = y.low * y.low, y1 = y.high * y.high;
    const double tt = t * t, bb = b * b;
    const double t00 = std::sqrt(x0 + y0 + tt), t01 = std::sqrt(x0 + y1 + tt);
    const double t10 = std::sqrt(x1 + y0 + tt), t11 = std::sqrt(x1 + y1 + tt);
    const double b00 = std::sqrt(x0 + y0 + bb), b01 = std::sqrt(x0 + y1 + bb);
    const double b10 = std::sqrt(x1 + y0 + bb), b11 = std::sqrt(x1 + y1 + bb);
    return x.high * edges(y, x1 + tt, {t10, t11}, x1 + bb, {b10, b11}) -
           x.low * edges(y, x0 + tt, {t00, t01}, x0 + bb, {b00, b01}) +
           y.high * edges(x, y1 + tt, {t01, t11}, y1 + bb, {b01, b11}) -
           y.low * edges(x, y0 + tt, {t00, t10}, y0 + bb, {b00, b10}) -
           t * solid_angle(x, y, t, t00, t01, t10, t11) + b * solid_angle(x, y, b, b00, b01, b10, b11);
}

SMOOTH_VECTORISED double attraction(const Prisms& prisms, Index begin, Index end, double east, double north,
                                    double up) {
    const double *w = prisms.edges[0], *e = prisms.edges[1], *s = prisms.edges[2], *n = prisms.edges[3];
    const double *lower = prisms.edges[4], *upper = prisms.edges[5], *density = prisms.density;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index k = begin; k < end; ++k)
        sum += density[k] *
               one_prism(w[k] - east, e[k] - east, s[k] - north, n[k] - north, lower[k] - up, upper[k] - up);
    return sum;
}

}  // namespace

void prism_gravity(const Prisms& prisms, Index count, const double* x, const double* y, const double* z,
                   double* out) {
    sum_prisms(prisms.count, count, out, [&](Index first, Index last, Index i) {
        return attraction(prisms, first, last, x[i], y[i], z[i]);
    });
}

}  // namespace smooth
