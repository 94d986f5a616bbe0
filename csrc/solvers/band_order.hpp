// An order of the unknowns that keeps the band narrow.
#pragma once

#include "linalg/pattern.hpp"

namespace smooth {

// Takes the connected pieces one after another, and sweeps each in whichever of several
// directions needs the least work.
Order band_order(Pattern pattern, Positions positions);

// For each of the first `count` places of an order, one past the last row of that column of
// the factor, the border aside.
std::vector<Unknown> envelope(Pattern pattern, const Order& order, Index count);

}  // namespace smooth
