// Colours for the unknowns of any pattern, such that those of one colour lie many links apart.
#pragma once

#include "linalg/pattern.hpp"

namespace smooth {

// Colours the first `count` unknowns, each in turn with the colour that it finds furthest away.
void colour_apart(Pattern pattern, Index count, int palette, Unknown* colours);

}  // namespace smooth
