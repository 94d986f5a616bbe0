// What the gravity and the magnetic field of a prism have in common. Lengths are from the point of
// observation.
#pragma once

#include <algorithm>

#include "gravity/vector_math.hpp"
#include "parallel.hpp"

namespace smooth {

constexpr double kNudge = 1e-30;  // keeps every factor positive in the plane of a face
constexpr Index kPrismsInCache = 512;

struct Span {
    double low, high;
};

// Mirrors the span until `high` is the further end.
SMOOTH_INLINE Span mirrored(double low, double high) {
    const bool flip = low + high < 0;
    return {flip ? -high : low, flip ? -low : high};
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

// Writes, for each of `count` points, the sum of part(first, last, point) over ranges of the prisms.
template <class Part>
void sum_prisms(Index prisms, Index count, double* out, Part&& part) {
    const Index step = std::clamp<Index>(count / (8 * thread_count()), 1, 64 + 20000 / (prisms + 1));
    parallel_ranges(count, step, count * prisms > 10000, [&](Index begin, Index end) {
        std::fill(out + begin, out + end, 0.0);
        for (Index first = 0; first < prisms; first += kPrismsInCache) {
            const Index last = std::min(first + kPrismsInCache, prisms);
            for (Index i = begin; i < end; ++i) out[i] += part(first, last, i);
        }
    });
}

}  // namespace smooth
