// A multifrontal Cholesky factorisation, with one supernode for each leaf or separator of a
// nested dissection.
#pragma once

#include "linalg/memory.hpp"
#include "solvers/cholesky.hpp"

namespace smooth {

// Threads take whole subtrees, and share each of the large panels above them.
class Supernodal final : public Cholesky {
public:
    Supernodal(Pattern pattern, Positions positions);
    double bytes() const override;

private:
    bool factor_panels(const double* values) override;
    void invert_panels(double* entries) override;
    void solve_forward(Matrix x) const override;
    void solve_backward(Matrix x) const override;
    Index place_below(Index p, Unknown row) const override;

    // Consecutive rows of a panel's L21 that are also consecutive in its parent's panel.
    struct Run {
        Unknown own, parent, length;
    };

    void find_rows();
    void find_runs();
    void plan_threads();
    template <class Visit>
    void upward(Visit&& visit) const;
    template <class Visit>
    void downward(Visit&& visit) const;
    Matrix square(Index p, const Pool::Buffer& buffer) const {
        return {buffer.numbers.get(), below_[p], below_[p], below_[p]};
    }
    void exchange(Index child, Matrix own, Matrix parent_panel, Matrix parent_square, bool add, Index begin,
                  Index end) const;

    std::vector<std::vector<Unknown>> rows_;  // of each L21, rising
    std::vector<std::vector<Run>> runs_;
    std::vector<Index> parent_;  // -1 at a root
    std::vector<std::vector<Index>> children_;
    std::vector<std::vector<Index>> subtrees_;  // heaviest first, each with children before parents
    std::vector<Index> crown_;                  // the panels above the subtrees
    Pool pool_;
};

}  // namespace smooth
