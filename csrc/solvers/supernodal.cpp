#include "solvers/supernodal.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "parallel.hpp"
#include "solvers/dissection.hpp"

namespace smooth {
namespace {

constexpr double kSharedWork = 2e6;  // less than this is not worth waking a thread for

SMOOTH_INLINE void move_run(double* __restrict own, double* __restrict parent, Index length, bool add) {
    if (add)
        for (Index i = 0; i < length; ++i) parent[i] += own[i];
    else
        for (Index i = 0; i < length; ++i) own[i] = parent[i];
}

}  // namespace

Supernodal::Supernodal(Pattern pattern, Positions positions) : Cholesky(pattern) {
    Dissection dissection = dissect(pattern, positions);
    order_ = std::move(dissection.order);
    first_ = std::move(dissection.first);
    find_rows();
    find_runs();
    plan_threads();
}

// The rows of a panel are those of its own entries and of its children.
void Supernodal::find_rows() {
    const Index panels = panel_count();
    const Order rank = ranks(order_);
    const std::vector<Unknown> owner = panel_of_columns();
    rows_.resize(panels);
    std::vector<Index> seen(panels, -1);
    for (Index i = 0; i < pattern_.size; ++i) {
        const Unknown a = rank[i], own = owner[a];
        for (Index e = pattern_.starts[i]; e < pattern_.starts[i + 1]; ++e) {
            const Unknown b = rank[pattern_.columns[e]], other = owner[b];
            if (other > own) {
                rows_[own].push_back(b);
            } else if (other < own && seen[other] != i) {
                seen[other] = i;
                rows_[other].push_back(a);
            }
        }
    }
    parent_.assign(panels, -1);
    children_.resize(panels);
    below_.resize(panels);
    seen.assign(pattern_.size, -1);
    for (Index p = 0; p < panels; ++p) {
        std::vector<Unknown> rows;
        const auto include = [&](const std::vector<Unknown>& more) {
            for (const Unknown row : more)
                if (row >= first_[p + 1] && seen[row] != p) {
                    seen[row] = p;
                    rows.push_back(row);
                }
        };
        include(rows_[p]);
        for (const Index child : children_[p]) include(rows_[child]);
        std::sort(rows.begin(), rows.end());
        below_[p] = Index(rows.size());
        if (!rows.empty()) children_[parent_[p] = owner[rows[0]]].push_back(p);
        rows_[p] = std::move(rows);
    }
}

void Supernodal::find_runs() {
    runs_.resize(panel_count());
    for (Index p = 0; p < panel_count(); ++p) {
        const Index parent = parent_[p];
        std::vector<Run>& runs = runs_[p];
        for (Index i = 0, k = 0; i < below_[p]; ++i) {
            const Unknown row = rows_[p][i];
            Index place = row - first_[parent];
            if (place >= width(parent)) {
                while (rows_[parent][k] != row) ++k;
                place = width(parent) + k;
            }
            if (!runs.empty() && runs.back().parent + runs.back().length == place && place != width(parent))
                ++runs.back().length;
            else
                runs.push_back({Unknown(i), Unknown(place), 1});
        }
    }
}

void Supernodal::plan_threads() {
    const Index panels = panel_count();
    std::vector<double> load(panels, 0);
    double total = 0;
    for (Index p = 0; p < panels; ++p) {
        // Moving a number costs as much as some tens of operations in the BLAS.
        load[p] += panel_work(p) + 30 * double(below_[p]) * double(below_[p]);
        (parent_[p] < 0 ? total : load[parent_[p]]) += load[p];
    }
    const double limit = std::max(total / (4 * thread_count()), kSharedWork);
    std::vector<Index> roots, subtree(panels, -1);
    for (Index p = 0; p < panels; ++p)
        if (load[p] <= limit && (parent_[p] < 0 || load[parent_[p]] > limit)) roots.push_back(p);
    std::stable_sort(roots.begin(), roots.end(), [&](Index a, Index b) { return load[a] > load[b]; });
    for (std::size_t k = 0; k < roots.size(); ++k) subtree[roots[k]] = Index(k);
    for (Index p = panels - 1; p >= 0; --p)
        if (subtree[p] < 0 && parent_[p] >= 0) subtree[p] = subtree[parent_[p]];
    subtrees_.resize(roots.size());
    for (Index p = 0; p < panels; ++p) (subtree[p] < 0 ? crown_ : subtrees_[subtree[p]]).push_back(p);
}

double Supernodal::bytes() const {
    double squares = 0;  // at worst, the crown and the subtrees' roots are all held at once
    for (const Index p : crown_) squares += double(below_[p]) * double(below_[p]);
    for (const auto& subtree : subtrees_)
        squares += double(below_[subtree.back()]) * double(below_[subtree.back()]);
    return Cholesky::bytes() + squares * sizeof(double);
}

Index Supernodal::place_below(Index p, Unknown row) const {
    const Unknown* low = rows_[p].data();
    for (Index count = below_[p]; count > 1; count -= count / 2) low += low[count / 2] <= row ? count / 2 : 0;
    return low - rows_[p].data();
}

template <class Visit>
void Supernodal::upward(Visit&& visit) const {
    parallel_for(Index(subtrees_.size()), true, [&](Index k) {
        for (const Index p : subtrees_[k]) visit(p, false);
    });
    for (const Index p : crown_) visit(p, thread_count() > 1 && panel_work(p) > kSharedWork);
}

template <class Visit>
void Supernodal::downward(Visit&& visit) const {
    for (auto p = crown_.rbegin(); p != crown_.rend(); ++p)
        visit(*p, thread_count() > 1 && panel_work(*p) > kSharedWork);
    parallel_for(Index(subtrees_.size()), true, [&](Index k) {
        for (auto p = subtrees_[k].rbegin(); p != subtrees_[k].rend(); ++p) visit(*p, false);
    });
}

// Adds columns [begin, end) of a child's square to its parent's front, or copies them from there.
SMOOTH_VECTORISED void Supernodal::exchange(Index child, Matrix own, Matrix parent_panel,
                                            Matrix parent_square, bool add, Index begin, Index end) const {
    const Run* run = runs_[child].data();
    const Run* const last = run + runs_[child].size();
    const Index split = parent_panel.columns;
    for (Index j = begin; j < end; ++j) {
        while (run->own + run->length <= j) ++run;
        const Index column = run->parent + j - run->own, shift = column < split ? 0 : split;
        double* const target = column < split ? &parent_panel(0, column) : &parent_square(0, column - split);
        move_run(&own(j, j), target + (column - shift), run->own + run->length - j, add);
        for (const Run* r = run + 1; r != last; ++r)
            move_run(&own(r->own, j), target + (r->parent - shift), r->length, add);
    }
}

bool Supernodal::factor_panels(const double* values) {
    std::vector<Pool::Buffer> updates(panel_count());
    std::atomic<bool> sound{true};
    upward([&](Index p, bool parallel) {
        if (!sound) return;
        const Matrix lower = panel(p);
        updates[p] = pool_.take(below_[p] * below_[p]);
        const Matrix update = square(p, updates[p]);
        const auto add_children = [&](bool to_panel) {
            for (const Index child : children_[p]) {
                const auto& rows = rows_[child];
                const Index split = std::lower_bound(rows.begin(), rows.end(), first_[p + 1]) - rows.begin();
                const Index start = to_panel ? 0 : split, count = to_panel ? split : below_[child] - split;
                parallel_ranges(count, parallel ? 32 : count + 1, parallel, [&](Index begin, Index end) {
                    exchange(child, square(child, updates[child]), lower, update, true, start + begin,
                             start + end);
                });
            }
        };
        load(p, values);
        add_children(true);
        if (!factor_panel(lower, parallel)) {
            sound = false;
            return;
        }
        subtract_square(lower.row_range(lower.columns, lower.rows), 0, update, parallel);
        add_children(false);
        for (const Index child : children_[p]) pool_.give(updates[child]);
    });
    return sound;
}

void Supernodal::invert_panels(double* entries) {
    std::vector<Pool::Buffer> later(panel_count());
    downward([&](Index p, bool parallel) {
        const Matrix inverse = panel(p), own = square(p, later[p]);
        Pool::Buffer scratch = pool_.take(inverse.rows * inverse.columns);
        invert_panel(inverse, own, scratch.numbers.get(), parallel);
        pool_.give(scratch);
        store(p, entries);
        for (const Index child : children_[p]) {
            later[child] = pool_.take(below_[child] * below_[child]);
            parallel_ranges(below_[child], parallel ? 32 : below_[child], parallel,
                            [&](Index begin, Index end) {
                                exchange(child, square(child, later[child]), inverse, own, false, begin, end);
                            });
        }
        pool_.give(later[p]);
    });
}

// Each panel hands its parent what it subtracts from later rows, so subtrees never collide.
void Supernodal::solve_forward(Matrix x) const {
    std::vector<std::vector<double>> updates(panel_count());
    upward([&](Index p, bool) {
        const Matrix lower = panel(p), own = x.row_range(first_[p], first_[p + 1]);
        const Index n = lower.columns;
        updates[p].assign(below_[p] * x.columns, 0.0);
        const Matrix update{updates[p].data(), below_[p], x.columns, below_[p]};
        for (const Index child : children_[p]) {
            for (Index c = 0; c < x.columns; ++c)
                for (const Run& run : runs_[child])
                    move_run(&updates[child][run.own + c * below_[child]],
                             run.parent < n ? &own(run.parent, c) : &update(run.parent - n, c), run.length,
                             true);
            std::vector<double>().swap(updates[child]);
        }
        solve_lower(lower.row_range(0, n), own);
        blas::gemm('N', 'N', -1, lower.row_range(n, lower.rows), own, 1, update);
    });
}

void Supernodal::solve_backward(Matrix x) const {
    downward([&](Index p, bool) {
        const Matrix lower = panel(p), own = x.row_range(first_[p], first_[p + 1]);
        std::vector<double> buffer(below_[p] * x.columns);
        const Matrix later{buffer.data(), below_[p], x.columns, below_[p]};
        for (Index c = 0; c < x.columns; ++c)
            for (Index i = 0; i < below_[p]; ++i) later(i, c) = x(rows_[p][i], c);
        blas::gemm('T', 'N', -1, lower.row_range(lower.columns, lower.rows), later, 1, own);
        solve_upper(lower.row_range(0, lower.columns), own);
    });
}

}  // namespace smooth
