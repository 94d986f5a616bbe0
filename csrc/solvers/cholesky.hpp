// What the skyline and the supernodal solver share: a Cholesky factor stored as dense panels.
#pragma once

#include <memory>
#include <vector>

#include "linalg/panel.hpp"
#include "linalg/pattern.hpp"

namespace smooth {

// The constructor of a subclass only lays the panels out, so that work() and bytes() can be
// asked before any memory is spent. The pattern must outlive the solver.
class Cholesky {
public:
    virtual ~Cholesky() = default;

    // Factors the matrix with these values on the pattern. False if it is not positive definite.
    bool factor(const double* values);
    double log_determinant() const;
    // Overwrites the columns of x with A⁻¹ x; with `half`, with y such that yᵀy = xᵀ A⁻¹ x.
    void solve(Matrix x, bool half) const;
    // Overwrites columns of independent standard normal numbers with draws whose covariance is A⁻¹.
    void correlate(Matrix x) const;
    // Writes the entries of A⁻¹ that lie on the pattern. This uses the factor up.
    void invert(double* entries);

    Pattern pattern() const { return pattern_; }
    double work() const;  // floating-point operations of one factorisation
    virtual double bytes() const;

protected:
    explicit Cholesky(Pattern pattern) : pattern_(pattern) {}

    virtual bool factor_panels(const double* values) = 0;
    virtual void invert_panels(double* entries) = 0;
    virtual void solve_forward(Matrix x) const = 0;
    virtual void solve_backward(Matrix x) const = 0;
    // The place in panel p's L21 of a row that it holds.
    virtual Index place_below(Index p, Unknown row) const = 0;

    Index panel_count() const { return Index(first_.size()) - 1; }
    Index width(Index p) const { return first_[p + 1] - first_[p]; }
    double panel_work(Index p) const;
    Matrix panel(Index p) const {
        const Index height = width(p) + below_[p];
        return {storage_.get() + offset_[p], height, width(p), height};
    }
    std::vector<Unknown> panel_of_columns() const;
    void load(Index p, const double* values) const;
    void store(Index p, double* entries) const;

    Pattern pattern_;
    Order order_;
    std::vector<Index> first_;  // each panel's first column, and then the size
    std::vector<Index> below_;  // the rows of each panel's L21

private:
    void allocate();
    void require_factor() const;

    struct Slot {
        std::uint32_t entry, place;  // in the pattern, and in its panel
    };
    std::vector<Index> offset_, slot_starts_;
    std::unique_ptr<Slot[]> slots_;
    std::unique_ptr<double[]> storage_;
    bool factored_ = false;
};

}  // namespace smooth
