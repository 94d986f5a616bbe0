// The connected parts of a graph.
#pragma once

#include <algorithm>
#include <numeric>

#include "common.hpp"

namespace smooth {

// Numbers the groups that the links join, in the order of their first items.
inline void find_groups(Index count, Index links, const Unknown* first, const Unknown* second,
                        Unknown* groups) {
    std::iota(groups, groups + count, 0);  // each item's parent, which is never a later item
    const auto root = [&](Unknown item) {
        while (groups[item] != item) item = groups[item] = groups[groups[item]];
        return item;
    };
    for (Index k = 0; k < links; ++k) {
        const Unknown a = root(first[k]), b = root(second[k]);
        groups[std::max(a, b)] = std::min(a, b);
    }
    for (Unknown item = 0, found = 0; item < count; ++item)
        groups[item] = groups[item] == item ? found++ : groups[groups[item]];
}

}  // namespace smooth
