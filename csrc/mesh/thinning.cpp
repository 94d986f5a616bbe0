#include "mesh/thinning.hpp"

#include <algorithm>
#include <stdexcept>

namespace smooth {

// The sweep remembers the kept points of each row, `radius` high, as a list from the latest back.
void thin(Index count, const double* x, const double* y, double radius, bool* kept) {
    if (count == 0) return;
    const auto [low, high] = std::minmax_element(y, y + count);
    if (!(radius > 0 && (*high - *low) / radius < 1e8))
        throw std::invalid_argument("the radius is too small for the spread of the points");
    std::vector<Unknown> latest(Index((*high - *low) / radius) + 4, -1), before(count);
    for (Index i = 0; i < count; ++i) {
        const Index row = Index((y[i] - *low) / radius) + 1;
        bool alone = true;
        for (Index r = row - 1; r <= row + 1; ++r)
            for (Index j = latest[r]; alone && j >= 0 && x[i] - x[j] < radius; j = before[j]) {
                const Vector gap{x[i] - x[j], y[i] - y[j]};
                alone = dot(gap, gap) >= radius * radius;
            }
        kept[i] = alone;
        if (!alone) continue;
        before[i] = latest[row];
        latest[row] = Unknown(i);
    }
}

}  // namespace smooth
