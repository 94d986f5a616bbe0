// The bindings as one translation unit. Each takes some ten seconds to compile alone, nearly all
// of it on pybind11's templates, which are the same for all.
#include "bindings/basin.cpp"
#include "bindings/cholesky.cpp"
#include "bindings/gravity.cpp"
#include "bindings/iterative.cpp"
#include "bindings/magnetics.cpp"
#include "bindings/mesh.cpp"
#include "bindings/module.cpp"
#include "bindings/pattern.cpp"
#include "bindings/raster.cpp"
#include "bindings/rows.cpp"
#include "bindings/spline.cpp"
#include "bindings/terrain.cpp"
