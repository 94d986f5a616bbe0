// A logarithm and an arctangent with no branch and no call, so that loops over them become vector code.
// Each is good to a few units in the last place.
#pragma once

#include <cmath>
#include <cstring>

#include "common.hpp"

namespace smooth {

constexpr double kPi = 3.14159265358979323846;

// 1 + s/3 + s^2/5 + ..., which is atanh(t)/t for s = t^2 and atan(t)/t for s = -t^2. For |s| < 0.04.
SMOOTH_INLINE double odd_series(double s) {
    const double s2 = s * s, s4 = s2 * s2;
    const double low = (1 + s * (1.0 / 3)) + s2 * (1.0 / 5 + s * (1.0 / 7));
    const double middle = (1.0 / 9 + s * (1.0 / 11)) + s2 * (1.0 / 13 + s * (1.0 / 15));
    const double high = (1.0 / 17 + s * (1.0 / 19)) + s2 * (1.0 / 21);
    return low + s4 * (middle + s4 * high);
}

SMOOTH_INLINE std::uint64_t bits_of(double x) {
    std::uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
}

SMOOTH_INLINE double from_bits(std::uint64_t bits) {
    double x;
    std::memcpy(&x, &bits, sizeof x);
    return x;
}

// log(a / b), for positive, normal a and b. A power of two brings b near a, and then one division serves.
SMOOTH_INLINE double log_ratio(double a, double b) {
    // A double's bits are its logarithm to within 0.09 of a doubling, so this rounds the difference.
    constexpr std::uint64_t kBias = std::uint64_t{2048} << 52, kHalf = std::uint64_t{1} << 51;
    const std::uint64_t biased = (bits_of(a) - bits_of(b) + kBias + kHalf) >> 52;
    const double scaled = from_bits(bits_of(b) + (biased << 52) - kBias);
    const double doublings = from_bits(biased | bits_of(0x1p52)) - (0x1p52 + 2048);
    const double t = (a - scaled) / (a + scaled);
    return doublings * 0.69314718055994530942 + 2 * t * odd_series(t * t);
}

// atan2(y, x), which is 0 at the origin.
SMOOTH_INLINE double angle_of(double y, double x) {
    const double ax = std::fabs(x), ay = std::fabs(y);
    const bool steep = ay > ax;
    const double rise = steep ? ax : ay, run = steep ? ay : ax;
    // Turn back by the nearest multiple of pi/8.
    const bool first = rise > 0.19891236737965800691 * run, second = rise > 0.66817863791929891999 * run;
    const double tangent = second ? 1.0 : first ? 0.41421356237309504880 : 0.0;
    const double turn = second ? kPi / 4 : first ? kPi / 8 : 0.0;
    const double t = (rise - tangent * run) / (run + tangent * rise + 1e-300);
    double angle = turn + t * odd_series(-t * t);
    angle = steep ? kPi / 2 - angle : angle;
    angle = x < 0 ? kPi - angle : angle;
    return std::copysign(angle, y);
}

}  // namespace smooth
