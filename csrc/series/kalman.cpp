#include "series/kalman.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel.hpp"

namespace smooth {

namespace {

// A state that decays for long would end among the subnormal numbers, which are very slow.
constexpr double negligible = 1e-140;
constexpr Index flush_interval = 32;

template <class States>
void flush(States& states) {
    for (auto& lane : states)
        for (double& value : lane) value = std::abs(value) < negligible ? 0 : value;
}

}  // namespace

// From the row before. Into the first row, the processes begin afresh and the drift from zero.
struct Kalman::Transition {
    double length = -1;
    Vector decay{}, shock{};
    double level_shock = 0, mixed_shock = 0, slope_shock = 0;

    SMOOTH_INLINE void into(const RecordNoise& noise, Index row) {
        const double next = row ? noise.x[row] - noise.x[row - 1] : 0;
        if (row && std::abs(next - length) <= 1e-9 * next && !fresh) return;
        length = next, fresh = row == 0;
        for (std::size_t k = 0; k < noise.variances.size(); ++k) {
            const double lost = fresh ? 1 : -std::expm1(-length / noise.time_constants[k]);
            decay[k] = 1 - lost;
            shock[k] = noise.variances[k] * lost * (2 - lost);
        }
        slope_shock = noise.bend * length;
        mixed_shock = slope_shock * length / 2;
        level_shock = slope_shock * length * length / 3;
    }

    // Scales the rows and the columns of the AR(1) processes.
    SMOOTH_INLINE void fade(Matrix& matrix, int level) {
        decay[level] = decay[level + 1] = 1;
        for (int i = 0; i < level + 2; ++i)
            for (int j = 0; j < level + 2; ++j) matrix[i][j] *= decay[i] * decay[j];
    }

    // Adds the length times one row and column to another.
    SMOOTH_INLINE void shear(Matrix& matrix, int to, int from, int size) const {
        for (int j = 0; j < size; ++j) matrix[to][j] += length * matrix[from][j];
        for (int i = 0; i < size; ++i) matrix[i][to] += length * matrix[i][from];
    }

private:
    bool fresh = false;
};

Kalman::Kalman(RecordNoise noise) : noise_(std::move(noise)) {
    const int level = processes(), slope = level + 1, size = level + 2;
    gains_.resize(rows() * size);
    scales_.resize(rows());
    Matrix covariance{};
    Transition step;
    for (Index row = 0; row < rows(); ++row) {
        step.into(noise_, row);
        step.fade(covariance, level);
        step.shear(covariance, level, slope, size);
        for (int k = 0; k < level; ++k) covariance[k][k] += noise_.activity[row] * step.shock[k];
        covariance[level][level] += step.level_shock;
        covariance[level][slope] += step.mixed_shock;
        covariance[slope][level] += step.mixed_shock;
        covariance[slope][slope] += step.slope_shock;

        Vector shared{};  // between the row and each state
        for (int i = 0; i <= level; ++i)
            for (int j = 0; j < size; ++j) shared[j] += covariance[i][j];
        double variance = 0;
        for (int i = 0; i <= level; ++i) variance += shared[i];
        variance = std::max(variance, 0.0) + noise_.white[row];
        const double scale = scales_[row] = 1 / std::sqrt(variance);
        log_determinant_ += std::log(variance);
        for (int i = 0; i < size; ++i) gains_[row * size + i] = (shared[i] *= scale) * scale;
        for (int i = 0; i < size; ++i)
            for (int j = 0; j < size; ++j) covariance[i][j] -= shared[i] * shared[j];
        if (row % flush_interval == 0) flush(covariance);
    }
}

SMOOTH_VECTORISED void Kalman::whiten_lanes(const double* vectors, int count, double* out) const {
    const int level = processes(), slope = level + 1, size = level + 2;
    const Index n = rows();
    double state[most_states][lanes] = {};
    const double* from[lanes];  // spare lanes repeat the last vector
    for (int c = 0; c < lanes; ++c) from[c] = vectors + std::min(c, count - 1) * n;
    Transition step;
    for (Index row = 0; row < n; ++row) {
        step.into(noise_, row);
        double miss[lanes];
        for (int c = 0; c < lanes; ++c) miss[c] = from[c][row];
        add_scaled<lanes>(step.length, state[slope], state[level]);
        add_scaled<lanes>(-1, state[level], miss);
        for (int k = 0; k < level; ++k) {
            add_scaled<lanes>(step.decay[k] - 1, state[k], state[k]);
            add_scaled<lanes>(-1, state[k], miss);
        }
        for (int i = 0; i < size; ++i) add_scaled<lanes>(gains_[row * size + i], miss, state[i]);
        for (int c = 0; c < count; ++c) out[c * n + row] = miss[c] * scales_[row];
        if (row % flush_interval == 0) flush(state);
    }
}

SMOOTH_VECTORISED void Kalman::weigh_lanes(const double* whitened, int count, double* out,
                                           const Shocks* seen) const {
    const int level = processes(), slope = level + 1, size = level + 2;
    const Index n = rows();
    double score[most_states][lanes] = {};  // for a shock to each state
    const double* from[lanes];
    double present[lanes];
    for (int c = 0; c < lanes; ++c) from[c] = whitened + std::min(c, count - 1) * n, present[c] = c < count;
    const auto product = [&](int i, int j) {
        double sum = 0;
        for (int c = 0; c < lanes; ++c) sum += score[i][c] * score[j][c];
        return sum;
    };
    Transition step;
    for (Index row = n - 1; row >= 0; --row) {
        step.into(noise_, row);
        double pull[lanes];
        for (int c = 0; c < lanes; ++c) pull[c] = from[c][row] * (present[c] * scales_[row]);
        for (int i = 0; i < size; ++i) add_scaled<lanes>(-gains_[row * size + i], score[i], pull);
        for (int i = 0; i <= level; ++i) add_scaled<lanes>(1, pull, score[i]);
        for (int c = 0; c < count; ++c) out[c * n + row] = pull[c];
        if (seen) {
            for (int k = 0; k < level; ++k) {
                const double square = noise_.activity[row] * step.shock[k] * product(k, k);
                seen->by_row[row] += square, seen->by_part[k] += square;
            }
            seen->by_part[level] += step.level_shock * product(level, level) +
                                    2 * step.mixed_shock * product(level, slope) +
                                    step.slope_shock * product(slope, slope);
        }
        for (int k = 0; k < level; ++k) add_scaled<lanes>(step.decay[k] - 1, score[k], score[k]);
        add_scaled<lanes>(step.length, score[level], score[slope]);
        if (row % flush_interval == 0) flush(score);
    }
}

void Kalman::whiten(const double* vectors, Index count, double* out) const {
    parallel_ranges(count, lanes, rows() > 5000, [&](Index first, Index last) {
        whiten_lanes(vectors + first * rows(), static_cast<int>(last - first), out + first * rows());
    });
}

void Kalman::weigh(const double* whitened, Index count, double* out, const Shocks* seen) const {
    parallel_ranges(count, lanes, rows() > 5000 && !seen, [&](Index first, Index last) {
        weigh_lanes(whitened + first * rows(), static_cast<int>(last - first), out + first * rows(), seen);
    });
}

void Kalman::expect(double* diagonal, double* steps, const Shocks& expected) const {
    const int level = processes(), slope = level + 1, size = level + 2;
    Matrix information{};  // the variance of the scores
    Transition step;
    for (Index row = rows() - 1; row >= 0; --row) {
        step.into(noise_, row);
        const double* gain = &gains_[row * size];
        Vector pushed{};
        for (int i = 0; i < size; ++i)
            for (int j = 0; j < size; ++j) pushed[j] += gain[i] * information[i][j];
        double own = scales_[row] * scales_[row];
        for (int i = 0; i < size; ++i) own += gain[i] * pushed[i];
        for (int i = 0; i <= level; ++i) {
            for (int j = 0; j <= level; ++j) information[i][j] += own - (pushed[i] + pushed[j]);
            information[slope][i] = information[i][slope] -= pushed[slope];
        }
        diagonal[row] = own, steps[row] = information[level][level];
        for (int k = 0; k < level; ++k) {
            const double mean = noise_.activity[row] * step.shock[k] * information[k][k];
            expected.by_row[row] += mean, expected.by_part[k] += mean;
        }
        expected.by_part[level] += step.level_shock * information[level][level] +
                                   2 * step.mixed_shock * information[level][slope] +
                                   step.slope_shock * information[slope][slope];
        step.fade(information, level);
        step.shear(information, slope, level, size);
    }
}

}  // namespace smooth
