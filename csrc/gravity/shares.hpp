// Rock units on a DEM, and what each adds to one station's sum.
#pragma once

#include <algorithm>
#include <vector>

#include "common.hpp"

namespace smooth {

// A label for each cell of a DEM.
struct Units {
    Index columns, rows;
    const Unknown* labels;
    Unknown count;
    double sharp;  // the distance within which their borders are followed closely

    Unknown at(double u, double v) const {
        return labels[std::clamp<Index>(Index(v), 0, rows - 1) * columns +
                      std::clamp<Index>(Index(u), 0, columns - 1)];
    }

    // Judges a square of cells by its centre and its corners.
    bool mixed(double u, double v, double size) const {
        const Unknown middle = at(u + size / 2, v + size / 2);
        for (int k = 0; k < 4; ++k)
            if (at(u + (k % 2) * (size - 1), v + (k / 2) * (size - 1)) != middle) return true;
        return false;
    }
};

struct Share {
    Unknown unit;
    double pull;
};

class Shares {
public:
    explicit Shares(const Units& own) : units(own), sums_(own.count, 0.0) {}

    void add(Unknown unit, double pull) {
        if (sums_[unit] == 0) met_.push_back(unit);
        sums_[unit] += pull;
    }

    // Returns the units that have added anything, in order, and begins anew.
    std::vector<Share> take() {
        std::sort(met_.begin(), met_.end());
        std::vector<Share> found;
        for (const Unknown unit : met_) {
            if (sums_[unit] != 0) found.push_back({unit, sums_[unit]});
            sums_[unit] = 0;
        }
        met_.clear();
        return found;
    }

    const Units& units;

private:
    std::vector<double> sums_;
    std::vector<Unknown> met_;
};

}  // namespace smooth
