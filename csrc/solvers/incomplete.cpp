#include "solvers/incomplete.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <tuple>

#include "linalg/memory.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kMostStrips = 16;
constexpr double kLeastPivot = 1e-4;  // of the diagonal; below it the factor does more harm than good

enum class Sweep { symmetric, lower, upper, solve_lower, solve_upper };

// y = op(matrix) x on some rows of a lower half. The solves work in place.
template <int Width, Sweep Kind, class Number>
SMOOTH_VECTORISED void sweep(Pattern pattern, const Number* values, Index begin, Index end, const double* x,
                             double* y) {
    constexpr bool gathers = Kind != Sweep::upper && Kind != Sweep::solve_upper;
    constexpr bool scatters = Kind != Sweep::lower && Kind != Sweep::solve_lower;
    for (Index step = begin; step < end; ++step) {
        const Index i = Kind == Sweep::solve_upper ? begin + end - 1 - step : step,
                    diagonal = pattern.starts[i + 1] - 1;
        const double pivot = values[diagonal], reciprocal = 1 / pivot;
        double own[Width], sum[Width] = {};
        for (int c = 0; c < Width; ++c)
            own[c] = x[i * Width + c] * (Kind == Sweep::solve_upper ? -reciprocal : 1);
        for (Index e = pattern.starts[i]; e < diagonal; ++e) {
            const double value = values[e];
            const Index j = Index(pattern.columns[e]) * Width;
            if (gathers) add_scaled<Width>(value, x + j, sum);
            if (scatters) add_scaled<Width>(value, own, y + j);
        }
        for (int c = 0; c < Width; ++c) {
            if (Kind == Sweep::solve_lower)
                y[i * Width + c] = (own[c] - sum[c]) * reciprocal;
            else if (Kind == Sweep::solve_upper)
                y[i * Width + c] = -own[c];
            else
                y[i * Width + c] = sum[c] + pivot * own[c];
        }
    }
}

}  // namespace

Incomplete::Incomplete(Pattern old, Index inner) {
    if (old.entries() > Index(std::numeric_limits<std::uint32_t>::max()))
        throw std::length_error("the matrix is too large");
    Index band = 1;
    for (Index i = 0; i < inner; ++i) band = std::max(band, i - old.columns[old.starts[i]]);
    Index strips = 1;
    while (2 * strips <= kMostStrips && 2 * strips * std::max<Index>(20 * band, 2000) <= inner) strips *= 2;
    Order seams;
    for (Index strip = 0; strip < strips; ++strip) {
        const Index begin = inner * strip / strips, end = inner * (strip + 1) / strips;
        strips_.push_back(Index(order_.size()));
        for (Index i = begin; i < end; ++i)
            (old.columns[old.starts[i]] < begin ? seams : order_).push_back(Unknown(i));
    }
    strips_.push_back(Index(order_.size()));
    order_.insert(order_.end(), seams.begin(), seams.end());
    for (Index i = inner; i < old.size; ++i) order_.push_back(Unknown(i));

    const Order rank = ranks(order_);
    const auto each_entry = [&](auto&& visit) {
        for (Index i = 0; i < old.size; ++i)
            for (Index e = old.starts[i]; e < old.starts[i + 1]; ++e)
                visit(e, std::max(rank[i], rank[old.columns[e]]), std::min(rank[i], rank[old.columns[e]]));
    };
    starts_.assign(old.size + 1, 0);
    each_entry([&](Index, Unknown row, Unknown) { ++starts_[row + 1]; });
    for (Index i = 0; i < old.size; ++i) starts_[i + 1] += starts_[i];
    columns_ = uninitialised<Unknown>(old.entries());
    sources_ = uninitialised<std::uint32_t>(old.entries());
    std::vector<Index> next(starts_.begin(), starts_.end() - 1);
    each_entry([&](Index e, Unknown row, Unknown column) {
        columns_[next[row]] = column;
        sources_[next[row]++] = std::uint32_t(e);
    });
    std::vector<std::pair<Unknown, std::uint32_t>> row;
    for (Index i = strips_.back(); i < old.size; ++i) {  // only the seams' rows are out of order
        row.clear();
        for (Index e = starts_[i]; e < starts_[i + 1]; ++e) row.emplace_back(columns_[e], sources_[e]);
        std::sort(row.begin(), row.end());
        for (Index e = starts_[i]; e < starts_[i + 1]; ++e)
            std::tie(columns_[e], sources_[e]) = row[e - starts_[i]];
    }
    matrix_ = uninitialised<double>(old.entries());
    lower_ = uninitialised<float>(old.entries());
}

template <class Visit>
void Incomplete::forward(Visit&& visit) const {
    parallel_for(Index(strips_.size()) - 1, true, [&](Index k) { visit(strips_[k], strips_[k + 1]); });
    visit(strips_.back(), Index(order_.size()));
}

// `row` is zero on entry and on return. Strips touch different parts of it.
bool Incomplete::factor_rows(Index begin, Index end, double shift, double* row) {
    for (Index i = begin; i < end; ++i) {
        const Index diagonal = starts_[i + 1] - 1;
        double pivot = matrix_[diagonal] * (1 + shift);
        for (Index e = starts_[i]; e < diagonal; ++e) {
            const Index j = columns_[e], last = starts_[j + 1] - 1;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (Index f = starts_[j]; f < last; ++f) sum += lower_[f] * row[columns_[f]];
            row[j] = lower_[e] = float((matrix_[e] - sum) / lower_[last]);
            pivot -= row[j] * row[j];
        }
        for (Index e = starts_[i]; e < diagonal; ++e) row[columns_[e]] = 0;
        lower_[diagonal] = float(std::sqrt(pivot));
        if (!(pivot > kLeastPivot * matrix_[diagonal]) || !std::isnormal(lower_[diagonal])) return false;
    }
    return true;
}

bool Incomplete::factor(const double* values, double shift) {
    parallel_ranges(starts_.back(), 1 << 16, true, [&](Index begin, Index end) {
        for (Index e = begin; e < end; ++e) matrix_[e] = values[sources_[e]];
    });
    std::vector<double> row(order_.size(), 0.0);
    std::atomic<bool> sound{true};
    forward([&](Index begin, Index end) {
        if (sound && !factor_rows(begin, end, shift, row.data())) sound = false;
    });
    return sound;
}

double Incomplete::log_determinant() const {
    double sum = 0;
    for (std::size_t i = 1; i < starts_.size(); ++i) sum += std::log(double(lower_[starts_[i] - 1]));
    return 2 * sum;
}

template <int Width>
void Incomplete::multiply(const double* x, double* y) const {
    forward([&](Index begin, Index end) {
        sweep<Width, Sweep::symmetric>(pattern(), matrix_.get(), begin, end, x, y);
    });
}

template <int Width>
void Incomplete::precondition(double* x) const {
    const auto backward = [&](Index begin, Index end) {
        sweep<Width, Sweep::solve_upper>(pattern(), lower_.get(), begin, end, x, x);
    };
    forward([&](Index begin, Index end) {
        sweep<Width, Sweep::solve_lower>(pattern(), lower_.get(), begin, end, x, x);
    });
    backward(strips_.back(), Index(order_.size()));
    parallel_for(Index(strips_.size()) - 1, true, [&](Index k) { backward(strips_[k], strips_[k + 1]); });
}

template <int Width>
void Incomplete::times_lower(const double* x, double* y, bool transposed) const {
    forward([&](Index begin, Index end) {
        if (transposed) return sweep<Width, Sweep::upper>(pattern(), lower_.get(), begin, end, x, y);
        sweep<Width, Sweep::lower>(pattern(), lower_.get(), begin, end, x, y);
    });
}

template <int Width>
void Incomplete::add_products(const double* x, const double* y, double* entries) const {
    parallel_ranges(Index(order_.size()), 4096, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i)
            for (Index e = starts_[i]; e < starts_[i + 1]; ++e) {
                const Index j = columns_[e];
                double sum = 0;
                for (int c = 0; c < Width; ++c)
                    sum += x[i * Width + c] * y[j * Width + c] + y[i * Width + c] * x[j * Width + c];
                entries[sources_[e]] += sum / 2;
            }
    });
}

template void Incomplete::multiply<1>(const double*, double*) const;
template void Incomplete::multiply<2>(const double*, double*) const;
template void Incomplete::multiply<8>(const double*, double*) const;
template void Incomplete::precondition<1>(double*) const;
template void Incomplete::precondition<2>(double*) const;
template void Incomplete::precondition<8>(double*) const;
template void Incomplete::add_products<8>(const double*, const double*, double*) const;
template void Incomplete::times_lower<8>(const double*, double*, bool) const;

}  // namespace smooth
