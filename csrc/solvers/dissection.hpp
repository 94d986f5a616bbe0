// Nested dissection from the coordinates of the unknowns.
#pragma once

#include "linalg/pattern.hpp"

namespace smooth {

struct Dissection {
    Order order;
    std::vector<Index> first;  // where each leaf or separator starts in the order, and then the size
};

// Cuts the unknowns again and again along x or y, where the fewest of them reach across.
// Each separator follows the two sides that it parts.
Dissection dissect(Pattern pattern, Positions positions);

}  // namespace smooth
