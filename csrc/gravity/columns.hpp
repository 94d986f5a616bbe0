// The attraction of columns of rock, summed in batches by vector code.
//
// An upright column between two surfaces pulls down with G rho (U_top - U_bottom), where U is the integral
// of 1 / r over the surface's footprint. A terrain correction is U of a reference level less U of the ground.
// Lengths are metres from the station, and the Earth's curvature lowers a point by bend (x^2 + y^2).
#pragma once

#include "gravity/shares.hpp"

namespace smooth {

struct Spot {
    double x, y, z;
};

// A stretch of ground by its centroid, its footprint's area and its second moments.
struct Patch {
    Spot centre;
    double area, xx, xy, yy, xz, yz, zz;
};

class Columns {
public:
    // With `shares`, each column also counts toward the unit that it is given.
    Columns(double level, double bend, Shares* shares) : level_(level), bend_(bend), shares_(shares) {}

    // A triangular prism with a sloping top, exactly.
    void add(const Spot& a, const Spot& b, const Spot& c, double weight, Unknown unit) {
        add_facet(a, b, c, -weight, unit);
        add_facet({a.x, a.y, level_}, {b.x, b.y, level_}, {c.x, c.y, level_}, weight, unit);
    }

    // A line mass, with the correction of second order for its width and its relief.
    void add(const Patch& p, double weight, Unknown unit) {
        const double row[] = {p.centre.x, p.centre.y, p.centre.z, weight * p.area, p.xx, p.xy, p.yy,
                              p.xz,       p.yz,       p.zz};
        for (int k = 0; k < kFields; ++k) patches_[k][patch_count_] = row[k];
        patch_units_[patch_count_] = unit;
        if (++patch_count_ == kBatch) flush_patches();
    }

    double total() {
        flush_facets();
        flush_patches();
        return sum_;
    }

    static constexpr int kBatch = 64, kFields = 10;
    using Batch = double[kFields][kBatch];

private:
    void add_facet(const Spot& a, const Spot& b, const Spot& c, double weight, Unknown unit) {
        const double row[] = {a.x, a.y, a.z, b.x, b.y, b.z, c.x, c.y, c.z, weight};
        for (int k = 0; k < kFields; ++k) facets_[k][facet_count_] = row[k];
        facet_units_[facet_count_] = unit;
        if (++facet_count_ == kBatch) flush_facets();
    }
    void collect(const double* pulls, const Unknown* units, int count);
    void flush_facets();
    void flush_patches();

    double level_, bend_, sum_ = 0;
    Shares* shares_;
    Unknown facet_units_[kBatch], patch_units_[kBatch];
    int facet_count_ = 0, patch_count_ = 0;
    alignas(32) Batch facets_, patches_;
};

}  // namespace smooth
