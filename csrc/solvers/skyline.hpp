// A blocked Cholesky factorisation with a band of varying width.
#pragma once

#include "solvers/cholesky.hpp"

namespace smooth {

// The L21 of each panel holds the rows that follow it, down to its skyline, and then the
// border. The border's own columns are the last panel.
class Skyline final : public Cholesky {
public:
    Skyline(Pattern pattern, Positions positions);

private:
    bool factor_panels(const double* values) override;
    void invert_panels(double* entries) override;
    void solve_forward(Matrix x) const override;
    void solve_backward(Matrix x) const override;
    Index place_below(Index p, Unknown row) const override;

    Index border_rows(Index p) const { return p < band_panels_ ? pattern_.size - inner_ : 0; }
    Index band_rows(Index p) const { return below_[p] - border_rows(p); }
    void update(Index target, Index source) const;
    void gather_later(Index p, Matrix later, bool parallel) const;

    Index inner_;  // the unknowns that are not in the border
    Index band_panels_;
};

}  // namespace smooth
