// A checked mesh that keeps its arrays alive, and located points as the bindings take them.
#pragma once

#include "bindings/arrays.hpp"
#include "mesh/mesh.hpp"

namespace smooth::bindings {

using PlaceArrays = std::pair<Array<Unknown>, Doubles>;

struct OwnedMesh {
    Doubles vertices;
    Array<Unknown> triangles, twins;

    OwnedMesh(Doubles vertices, Array<Unknown> triangles);
    Mesh view() const {
        return {vertices.shape(0), triangles.shape(0), vertices.data(), triangles.data(), twins.data()};
    }
    Places read(const PlaceArrays& places) const;
};

// Refuses a number that is not in [least, count).
void require_within(const Array<Unknown>& numbers, Index least, Index count, const char* name);

}  // namespace smooth::bindings
