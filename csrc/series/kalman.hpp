// Kalman's filter for the noise of a record: white noise, a sum of AR(1) processes, and a drift whose
// slope is a random walk. With C = L Lᵀ their covariance, it applies L⁻¹ and L⁻ᵀ in linear time.
#pragma once

#include <array>
#include <vector>

#include "common.hpp"

namespace smooth {

constexpr int most_processes = 14;

struct RecordNoise {
    std::vector<double> x;         // of each row, never falling
    std::vector<double> white;     // each row's own variance
    std::vector<double> activity;  // each row's factor for the shocks of the AR(1) processes
    std::vector<double> time_constants, variances;
    double bend;  // the variance that the drift's slope gains in a unit of x
};

// What a backward pass sums, for the derivatives of the likelihood by the log of each variance.
struct Shocks {
    double* by_row;   // of all the AR(1) processes, into each row
    double* by_part;  // of each process, and then of the drift, into all the rows
};

class Kalman {
public:
    explicit Kalman(RecordNoise noise);

    Index rows() const { return static_cast<Index>(noise_.x.size()); }
    int processes() const { return static_cast<int>(noise_.variances.size()); }
    double log_determinant() const { return log_determinant_; }

    // out = L⁻¹ v, for `count` vectors one after another.
    void whiten(const double* vectors, Index count, double* out) const;
    // out = L⁻ᵀ v. If `seen` is given, it gains the squares of the shocks that v implies.
    void weigh(const double* whitened, Index count, double* out, const Shocks* seen) const;
    // The diagonal of C⁻¹, sᵀC⁻¹s for the step s at each row, and what `seen` is on average.
    void expect(double* diagonal, double* steps, const Shocks& expected) const;

private:
    // The state holds the AR(1) processes, then the drift's level, and last its slope.
    static constexpr int most_states = most_processes + 2, lanes = 4;
    using Vector = std::array<double, most_states>;
    using Matrix = std::array<Vector, most_states>;
    struct Transition;

    void whiten_lanes(const double* vectors, int count, double* out) const;
    void weigh_lanes(const double* whitened, int count, double* out, const Shocks* seen) const;

    RecordNoise noise_;
    std::vector<double> gains_, scales_;  // for each row: the gain, and 1 / √(its innovation's variance)
    double log_determinant_ = 0;
};

}  // namespace smooth
