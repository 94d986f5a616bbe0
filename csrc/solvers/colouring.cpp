#include "solvers/colouring.hpp"

#include <algorithm>
#include <numeric>

namespace smooth {

void colour_apart(Pattern pattern, Index count, int palette, Unknown* colours) {
    std::vector<Index> starts(count + 2, 0);
    const auto each_link = [&](auto&& visit) {
        for (Unknown i = 0; i < count; ++i)
            for (Index e = pattern.starts[i]; e < pattern.starts[i + 1] - 1; ++e) {
                visit(i, pattern.columns[e]);
                visit(pattern.columns[e], i);
            }
    };
    each_link([&](Unknown from, Unknown) { ++starts[from + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Unknown> links(starts.back());
    each_link([&](Unknown from, Unknown to) { links[starts[from + 1]++] = to; });

    std::vector<Unknown> reached(count, -1), met(palette, -1), queue;
    for (Unknown own = 0; own < count; ++own) {
        queue.assign(1, reached[own] = own);
        int unmet = palette;
        for (std::size_t k = 0; k < queue.size() && k < std::size_t(4 * palette) && unmet > 1; ++k)
            for (Index e = starts[queue[k]]; e < starts[queue[k] + 1] && unmet > 1; ++e) {
                const Unknown other = links[e];
                if (reached[other] == own) continue;
                reached[other] = own;
                queue.push_back(other);
                if (other < own && met[colours[other]] != own) {
                    met[colours[other]] = own;
                    --unmet;
                }
            }
        int colour = own % palette;
        while (met[colour] == own) colour = (colour + 1) % palette;
        colours[own] = colour;
    }
}

}  // namespace smooth
