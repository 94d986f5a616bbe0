// A sparse symmetric matrix A, and its incomplete Cholesky factor M = L Lᵀ on the same pattern.
#pragma once

#include <memory>
#include <vector>

#include "linalg/pattern.hpp"

namespace smooth {

// The unknowns are reordered into strips that do not touch, which threads take one by one, and
// then the seams between them. The strips do not depend on the number of threads.
// A block of Width vectors is stored by rows, in the new order.
class Incomplete {
public:
    Incomplete(Pattern pattern, Index inner);

    // Takes the values of A in the old order, and factors A + shift diag(A). False on a breakdown.
    bool factor(const double* values, double shift);
    double log_determinant() const;

    template <int Width>
    void multiply(const double* x, double* y) const;  // y = A x
    template <int Width>
    void precondition(double* x) const;  // x = M⁻¹ x
    template <int Width>
    void times_lower(const double* x, double* y, bool transposed) const;  // y = L x, or Lᵀ x
    // Adds the entries of (x yᵀ + y xᵀ) / 2 that lie on the old pattern.
    template <int Width>
    void add_products(const double* x, const double* y, double* entries) const;

    Pattern pattern() const { return {Index(order_.size()), starts_.data(), columns_.get()}; }
    const Order& order() const { return order_; }
    const double* matrix() const { return matrix_.get(); }
    const float* lower() const { return lower_.get(); }

private:
    template <class Visit>
    void forward(Visit&& visit) const;
    bool factor_rows(Index begin, Index end, double shift, double* row);

    Order order_;
    std::vector<Index> starts_, strips_;  // strips_ ends where the seams begin
    std::unique_ptr<Unknown[]> columns_;
    std::unique_ptr<std::uint32_t[]> sources_;  // each entry's place in the old pattern
    std::unique_ptr<double[]> matrix_;
    std::unique_ptr<float[]> lower_;  // a preconditioner needs no more digits
};

}  // namespace smooth
