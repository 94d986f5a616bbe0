// g / G rho is the sum over the corners, with alternating signs, of
//
//     x log(y + r) + y log(x + r) - z atan(x y / (z r)).
//
// The logarithms that share a factor are taken as one of a ratio, and the four arctangents of a face as the
// angle of a product of complex numbers: 6 such functions for each prism in place of 24.
#include "gravity/prisms.hpp"

#include <algorithm>

#include "gravity/vector_math.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr double kNudge = 1e-30;  // keeps every factor positive on an edge, where its term is multiplied by 0
constexpr Index kPrismsInCache = 512;

struct Span {
    double low, high;
};

// The attraction is even in x and in y, so mirror the span until `high` is the further end.
SMOOTH_INLINE Span mirrored(double low, double high) {
    const bool flip = low + high < 0;
    return {flip ? -high : low, flip ? -low : high};
}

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

// The solid angle of a level face at the distance z, whose corners lie at r[x][y].
SMOOTH_INLINE double solid_angle(Span x, Span y, double z, double r00, double r01, double r10, double r11) {
    const double a = z * r11, b = x.high * y.high, c = z * r10, d = -x.high * y.low;
    const double e = z * r00, f = x.low * y.low, g = z * r01, h = -x.low * y.high;
    const double real_east = a * c - b * d, imaginary_east = a * d + b * c;
    const double real_west = e * g - f * h, imaginary_west = e * h + f * g;
    const double angle = angle_of(real_east * imaginary_west + imaginary_east * real_west,
                                  real_east * real_west - imaginary_east * imaginary_west);
    // It passes pi only over the face. Elsewhere, a slightly negative one is rounding.
    const double least = std::max(x.low, y.low) < 0 ? 0.0 : -kPi / 2;
    return angle < least ? angle + 2 * kPi : angle;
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
    const Index step = std::clamp<Index>(count / (8 * thread_count()), 1, 64 + 20000 / (prisms.count + 1));
    parallel_ranges(count, step, count * prisms.count > 10000, [&](Index begin, Index end) {
        std::fill(out + begin, out + end, 0.0);
        for (Index first = 0; first < prisms.count; first += kPrismsInCache) {
            const Index last = std::min(first + kPrismsInCache, prisms.count);
            for (Index i = begin; i < end; ++i) out[i] += attraction(prisms, first, last, x[i], y[i], z[i]);
        }
    });
}

}  // namespace smooth
