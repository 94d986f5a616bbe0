// The total-field anomaly of one prism: the sum of Wij Uij, where U is the integral of 1/r over it.
//
// Uxy is the sum over the corners, with alternating signs, of log(z + r), and Uzz is the difference of two
// faces' solid angles. Outside the prism U has no trace, so Uzz is never needed: that leaves 3 logarithms of
// ratios, and 4 angles.
#pragma once

#include <limits>

#include "gravity/prism_geometry.hpp"

namespace smooth {

// With f the field's direction and m the magnetisation, times mu0 / 4 pi:
// xx = fx mx - fz mz, yy = fy my - fz mz, xy = fx my + fy mx, and so on.
struct Coupling {
    double xx, yy, xy, xz, yz;
};

struct Fraction {
    double above, below;
};

// (high + r) / (low + r) along an edge whose line lies at the squared distance `apart`.
// Where low < 0, low + r would cancel, and is that square over r - low.
SMOOTH_INLINE Fraction along_edge(Span along, double apart, double to_low, double to_high) {
    const double near = std::fabs(along.low) + to_low, far = along.high + to_high;
    const bool beside = along.low < 0;
    return {beside ? far * near : far, beside ? apart : near};
}

// log(a d / (b c))
SMOOTH_INLINE double alternating_log(Fraction a, Fraction b, Fraction c, Fraction d) {
    return log_ratio((a.above * d.above) * (b.below * c.below), (a.below * d.below) * (b.above * c.above));
}

// On a face it is the limit from outside. Within the prism, and on its edges, it is NaN.
SMOOTH_INLINE double one_anomaly(Span east, Span north, Span up, Coupling w) {
    const Span x = mirrored(east.low, east.high), y = mirrored(north.low, north.high),
               z = mirrored(up.low, up.high);
    const double sx = east.low + east.high < 0 ? -1 : 1, sy = north.low + north.high < 0 ? -1 : 1,
                 sz = up.low + up.high < 0 ? -1 : 1;
    const double to_x = std::fabs(x.low) + kNudge, to_y = std::fabs(y.low) + kNudge;
    const double x0 = to_x * to_x, x1 = x.high * x.high, y0 = to_y * to_y, y1 = y.high * y.high;
    const double z0 = z.low * z.low, z1 = z.high * z.high;
    const double r000 = std::sqrt(x0 + y0 + z0), r001 = std::sqrt(x0 + y0 + z1);
    const double r010 = std::sqrt(x0 + y1 + z0), r011 = std::sqrt(x0 + y1 + z1);
    const double r100 = std::sqrt(x1 + y0 + z0), r101 = std::sqrt(x1 + y0 + z1);
    const double r110 = std::sqrt(x1 + y1 + z0), r111 = std::sqrt(x1 + y1 + z1);
    const double xy = alternating_log(along_edge(z, x0 + y0, r000, r001), along_edge(z, x0 + y1, r010, r011),
                                      along_edge(z, x1 + y0, r100, r101), along_edge(z, x1 + y1, r110, r111));
    const double xz = alternating_log(along_edge(y, x0 + z0, r000, r010), along_edge(y, x0 + z1, r001, r011),
                                      along_edge(y, x1 + z0, r100, r110), along_edge(y, x1 + z1, r101, r111));
    const double yz = alternating_log(along_edge(x, y0 + z0, r000, r100), along_edge(x, y0 + z1, r001, r101),
                                      along_edge(x, y1 + z0, r010, r110), along_edge(x, y1 + z1, r011, r111));
    const double xx = (x.low < 0 ? -1 : 1) * solid_angle(y, z, to_x, r000, r001, r010, r011) -
                      solid_angle(y, z, x.high, r100, r101, r110, r111);
    const double yy = (y.low < 0 ? -1 : 1) * solid_angle(x, z, to_y, r000, r001, r100, r101) -
                      solid_angle(x, z, y.high, r010, r011, r110, r111);
    const double sum =
        w.xx * xx + w.yy * yy + w.xy * sx * sy * xy + w.xz * sx * sz * xz + w.yz * sy * sz * yz;
    const double furthest = std::max(std::max(x.low, y.low), z.low);
    const double middle = std::max(std::min(x.low, y.low), std::min(std::max(x.low, y.low), z.low));
    const double nan = std::numeric_limits<double>::quiet_NaN();
    return furthest > 0 ? sum : furthest < 0 ? nan : middle < 0 ? sum : nan;
}

}  // namespace smooth
