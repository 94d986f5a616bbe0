#include "solvers/cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "linalg/memory.hpp"
#include "parallel.hpp"

namespace smooth {

double Cholesky::panel_work(Index p) const {
    const double n = double(width(p)), r = double(below_[p]);
    return n * n * n / 3 + n * n * r + n * r * r;
}

double Cholesky::work() const {
    double sum = 0;
    for (Index p = 0; p < panel_count(); ++p) sum += panel_work(p);
    return sum;
}

double Cholesky::bytes() const {
    double numbers = 0;
    for (Index p = 0; p < panel_count(); ++p) numbers += double(width(p)) * double(width(p) + below_[p]);
    return numbers * sizeof(double) + double(pattern_.entries()) * sizeof(Slot);
}

std::vector<Unknown> Cholesky::panel_of_columns() const {
    std::vector<Unknown> owner(pattern_.size);
    for (Index p = 0; p < panel_count(); ++p) std::fill_n(owner.begin() + first_[p], width(p), Unknown(p));
    return owner;
}

void Cholesky::allocate() {
    constexpr Index limit = std::numeric_limits<std::uint32_t>::max();
    const Index panels = panel_count();
    offset_.assign(panels + 1, 0);
    for (Index p = 0; p < panels; ++p) {
        const Index numbers = width(p) * (width(p) + below_[p]);
        if (std::max(numbers, pattern_.entries()) > limit)
            throw std::length_error("the matrix is too large to factor");
        offset_[p + 1] = offset_[p] + numbers;
    }
    const Order rank = ranks(order_);
    const std::vector<Unknown> owner = panel_of_columns();

    // A counting sort of the entries by panel, with one range of rows for each thread.
    const Index parts = pattern_.size > 2000 ? thread_count() : 1, step = (pattern_.size + parts - 1) / parts;
    std::vector<Index> next(parts * panels, 0);
    const auto each_entry = [&](auto&& visit) {
        parallel_ranges(pattern_.size, step, true, [&](Index begin, Index end) {
            Index* own = next.data() + begin / step * panels;
            for (Index i = begin; i < end; ++i)
                for (Index e = pattern_.starts[i]; e < pattern_.starts[i + 1]; ++e) {
                    const Unknown a = rank[i], b = rank[pattern_.columns[e]], column = std::min(a, b);
                    visit(e, std::max(a, b), column, own[owner[column]]);
                }
        });
    };
    each_entry([](Index, Unknown, Unknown, Index& count) { ++count; });
    slot_starts_.assign(panels + 1, 0);
    for (Index p = 0, total = 0; p < panels; slot_starts_[++p] = total)
        for (Index part = 0; part < parts; ++part) total += std::exchange(next[part * panels + p], total);
    slots_ = uninitialised<Slot>(pattern_.entries());
    each_entry([&](Index e, Unknown row, Unknown column, Index& slot) {
        const Index p = owner[column];
        const Index place = row < first_[p + 1] ? row - first_[p] : width(p) + place_below(p, row);
        slots_[slot++] = {std::uint32_t(e),
                          std::uint32_t(place + (column - first_[p]) * (width(p) + below_[p]))};
    });
    storage_ = uninitialised<double>(offset_[panels]);
}

void Cholesky::load(Index p, const double* values) const {
    double* numbers = storage_.get() + offset_[p];
    std::fill_n(numbers, offset_[p + 1] - offset_[p], 0.0);
    for (Index s = slot_starts_[p]; s < slot_starts_[p + 1]; ++s)
        numbers[slots_[s].place] = values[slots_[s].entry];
}

void Cholesky::store(Index p, double* entries) const {
    const double* numbers = storage_.get() + offset_[p];
    for (Index s = slot_starts_[p]; s < slot_starts_[p + 1]; ++s)
        entries[slots_[s].entry] = numbers[slots_[s].place];
}

void Cholesky::require_factor() const {
    if (!factored_)
        throw std::logic_error("there is no factor: call factor() first, and again after invert()");
}

bool Cholesky::factor(const double* values) {
    factored_ = false;
    if (!storage_) allocate();
    return factored_ = factor_panels(values);
}

double Cholesky::log_determinant() const {
    require_factor();
    double sum = 0;
    for (Index p = 0; p < panel_count(); ++p) {
        const Matrix lower = panel(p);
        double own = 0;
        for (Index j = 0; j < lower.columns; ++j) own += std::log(lower(j, j));
        sum += own;
    }
    return 2 * sum;
}

void Cholesky::solve(Matrix x, bool half) const {
    require_factor();
    const Index n = pattern_.size;
    const auto buffer = uninitialised<double>(n * x.columns);
    const Matrix ordered{buffer.get(), n, x.columns, n};
    for (Index c = 0; c < x.columns; ++c)
        for (Index k = 0; k < n; ++k) ordered(k, c) = x(order_[k], c);
    solve_forward(ordered);
    if (!half) solve_backward(ordered);
    for (Index c = 0; c < x.columns; ++c)
        for (Index k = 0; k < n; ++k) x(order_[k], c) = ordered(k, c);
}

void Cholesky::correlate(Matrix x) const {
    require_factor();
    solve_backward(x);
    for (Index c = 0; c < x.columns; ++c) {
        const std::vector<double> ordered(&x(0, c), &x(0, c) + x.rows);
        for (Index k = 0; k < x.rows; ++k) x(order_[k], c) = ordered[k];
    }
}

void Cholesky::invert(double* entries) {
    require_factor();
    factored_ = false;
    invert_panels(entries);
}

}  // namespace smooth
