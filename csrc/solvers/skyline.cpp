#include "solvers/skyline.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "linalg/memory.hpp"
#include "parallel.hpp"
#include "solvers/band_order.hpp"

namespace smooth {

Skyline::Skyline(Pattern pattern, Positions positions) : Cholesky(pattern), inner_(positions.count) {
    order_ = band_order(pattern, positions);
    const std::vector<Unknown> end = envelope(pattern, order_, inner_);
    for (Index begin = 0; begin < inner_;) {
        // Wider panels suit the BLAS, but store and multiply more zeros.
        const Index band = end[begin] - begin, columns = band < 16    ? 4
                                                         : band < 64  ? 16
                                                         : band < 400 ? 32
                                                                      : 64;
        const Index next = std::min(inner_, begin + columns);
        first_.push_back(begin);
        below_.push_back(end[next - 1] - next + pattern.size - inner_);
        begin = next;
    }
    band_panels_ = Index(first_.size());
    if (inner_ < pattern.size) {
        first_.push_back(inner_);
        below_.push_back(0);
    }
    first_.push_back(pattern.size);
}

Index Skyline::place_below(Index p, Unknown row) const {
    return row < inner_ ? row - first_[p + 1] : band_rows(p) + row - inner_;
}

void Skyline::update(Index target, Index source) const {
    const Matrix from = panel(source), to = panel(target);
    const Matrix border = from.row_range(from.rows - border_rows(source), from.rows);
    if (target == band_panels_) return blas::gemm('N', 'T', -1, border, border, 1, to);
    const Matrix band = from.row_range(first_[target] - first_[source], from.rows - border.rows);
    const Matrix top = band.row_range(0, std::min(band.rows, to.columns));
    blas::gemm('N', 'T', -1, band, top, 1, to.part(0, 0, band.rows, top.rows));
    blas::gemm('N', 'T', -1, border, top, 1, to.part(to.rows - border.rows, 0, border.rows, top.rows));
}

// Left-looking, as a pipeline: a thread takes the next panel and applies the earlier ones as
// they finish. The sums run in one order, whatever the number of threads.
bool Skyline::factor_panels(const double* values) {
    const Index panels = panel_count();
    std::vector<std::atomic<bool>> finished(panels);
    std::atomic<Index> next{0};
    std::atomic<bool> sound{true};
    const bool parallel = work() > 1e5 * double(panels);
    parallel_for(parallel ? thread_count() : 1, parallel, [&](Index) {
        for (Index p; sound && (p = next++) < panels;) {
            load(p, values);
            Index source = p < band_panels_ ? p : 0;
            while (source > 0 && first_[source] + band_rows(source - 1) > first_[p]) --source;
            for (; source < p; ++source) {
                for (int spins = 0; !finished[source].load(std::memory_order_acquire); ++spins) {
                    if (!sound) return;
                    if (spins > 4000) std::this_thread::yield();
                }
                update(p, source);
            }
            if (!factor_panel(panel(p), false)) sound = false;
            finished[p].store(true, std::memory_order_release);
        }
    });
    return sound;
}

void Skyline::gather_later(Index p, Matrix later, bool parallel) const {
    const Index band = band_rows(p), border = border_rows(p), start = first_[p + 1];
    const Index sources =
        std::lower_bound(first_.begin() + p + 1, first_.begin() + std::min(p + 2 + band, panel_count() + 1),
                         start + band) -
        (first_.begin() + p + 1);
    parallel_for(sources, parallel, [&](Index k) {
        const Matrix from = panel(p + 1 + k);
        const Index offset = first_[p + 1 + k] - start;
        for (Index c = 0, j = offset; c < from.columns && j < band; ++c, ++j) {
            std::copy_n(&from(c, c), band - j, &later(j, j));
            std::copy_n(&from(0, c) + from.rows - border, border, &later(0, j) + band);
        }
    });
    for (Index c = 0; c < border; ++c)
        std::copy_n(&panel(band_panels_)(c, c), border - c, &later(band + c, band + c));
}

void Skyline::invert_panels(double* entries) {
    Index tallest = 0;
    for (Index p = 0; p < panel_count(); ++p) tallest = std::max(tallest, panel(p).rows);
    const auto window = uninitialised<double>(tallest * tallest),
               scratch = uninitialised<double>(tallest * tallest);
    for (Index p = panel_count() - 1; p >= 0; --p) {
        const Matrix later{window.get(), below_[p], below_[p], below_[p]};
        const bool parallel = panel_work(p) > 4e6;
        gather_later(p, later, parallel);
        invert_panel(panel(p), later, scratch.get(), parallel);
        store(p, entries);
    }
}

void Skyline::solve_forward(Matrix x) const {
    for (Index p = 0; p < panel_count(); ++p) {
        const Matrix lower = panel(p), own = x.row_range(first_[p], first_[p + 1]);
        const Index n = lower.columns, band = band_rows(p);
        solve_lower(lower.row_range(0, n), own);
        blas::gemm('N', 'N', -1, lower.row_range(n, n + band), own, 1,
                   x.row_range(first_[p + 1], first_[p + 1] + band));
        blas::gemm('N', 'N', -1, lower.row_range(n + band, lower.rows), own, 1,
                   x.row_range(x.rows - border_rows(p), x.rows));
    }
}

void Skyline::solve_backward(Matrix x) const {
    for (Index p = panel_count() - 1; p >= 0; --p) {
        const Matrix lower = panel(p), own = x.row_range(first_[p], first_[p + 1]);
        const Index n = lower.columns, band = band_rows(p);
        blas::gemm('T', 'N', -1, lower.row_range(n, n + band),
                   x.row_range(first_[p + 1], first_[p + 1] + band), 1, own);
        blas::gemm('T', 'N', -1, lower.row_range(n + band, lower.rows),
                   x.row_range(x.rows - border_rows(p), x.rows), 1, own);
        solve_upper(lower.row_range(0, n), own);
    }
}

}  // namespace smooth
