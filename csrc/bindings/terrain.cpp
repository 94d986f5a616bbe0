#include "bindings/mesh.hpp"
#include "mesh/evaluation.hpp"
#include "terrain/relief.hpp"

namespace smooth::bindings {

void bind_terrain(py::module_& module) {
    module.def("shape_relief", [](const OwnedMesh& mesh, const Doubles& given, const Array<Unknown>& segments,
                                  const std::vector<double>& levels) {
        require_size(given, mesh.vertices.shape(0), "heights");
        require_within(segments, 0, given.size(), "segments");
        Doubles heights(given.size(), given.data());
        double* held = heights.mutable_data();
        const auto rises = filled(Array<float>({mesh.triangles.shape(0), kRises}), [&](float* out) {
            Bands bands(mesh.view(), segments.size() / 2, segments.data());
            bands.hold_spots(held);
            std::fill_n(out, mesh.triangles.shape(0) * kRises, 0.0f);
            find_rises(bands, held, levels, out);
        });
        return py::make_tuple(heights, rises);
    });
    module.def("terrain_heights", [](const OwnedMesh& mesh, const Doubles& heights, const Array<float>& rises,
                                     const PlaceArrays& located) {
        require_size(heights, mesh.vertices.shape(0), "heights");
        require_size(rises, mesh.triangles.shape(0) * kRises, "rises");
        const Places places = mesh.read(located);
        return filled(Doubles(places.count), [&](double* out) {
            const Mesh view = mesh.view();
            at_places(places, out, [&](Index first, const double* shares) {
                return terrain_height(view, heights.data(), rises.data(), first, shares);
            });
        });
    });
}

}  // namespace smooth::bindings
