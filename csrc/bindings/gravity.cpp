#include <algorithm>
#include <array>
#include <cmath>

#include "bindings/arrays.hpp"
#include "gravity/prisms.hpp"
#include "gravity/terrain.hpp"

namespace smooth::bindings {
namespace {

constexpr Index kStationFields = sizeof(Station) / sizeof(double);
constexpr Index kCorrectionFields = sizeof(Correction) / sizeof(double);
constexpr double kMostCells = 1e9;  // from the DEM's corner to anything that a walk reaches

struct OwnedPyramid {
    Array<float> ground, surface;
    Pyramid pyramid;

    OwnedPyramid(Array<float> heights, Array<float> covered)
        : ground(std::move(heights)), surface(std::move(covered)), pyramid(build()) {}

    Pyramid build() const {
        if (ground.ndim() != 2 || ground.size() == 0) throw py::value_error("a DEM has rows and columns");
        require_size(surface, ground.size(), "surface");
        const Unlocked unlocked;
        return {ground.shape(1), ground.shape(0), ground.data(), surface.data()};
    }
};

const Station* read_stations(const Doubles& rows) {
    require_size(rows, rows.shape(0) * kStationFields, "stations");
    const auto* stations = reinterpret_cast<const Station*>(rows.data());
    const auto sound = [](const Station& s) {
        const double step = std::min(std::hypot(s.east[0], s.north[0]), std::hypot(s.east[1], s.north[1]));
        return s.inner >= 0 && s.outer > s.inner &&
               std::fabs(s.u) + std::fabs(s.v) + s.outer / step < kMostCells;
    };
    if (!std::all_of(rows.data(), rows.data() + rows.size(), [](double x) { return std::isfinite(x); }) ||
        !std::all_of(stations, stations + rows.shape(0), sound))
        throw py::value_error("a station needs finite numbers, rising radii and cells of positive size");
    return stations;
}

TerrainSettings read_settings(std::array<double, 2> borders, double bend, bool triangles) {
    if (!(0 < borders[0] && borders[0] < borders[1])) throw py::value_error("the borders must rise");
    return {{borders[0], borders[1]}, bend, triangles};
}

// Returns the corrections, and the values, columns and row starts of a sparse matrix of stations by units.
py::tuple shares(const OwnedPyramid& self, const Doubles& rows, std::array<double, 2> borders, double bend,
                 bool triangles, const Array<Unknown>& labels, Unknown unit_count, double sharp) {
    require_size(labels, self.ground.size(), "labels");
    const Units units{self.ground.shape(1), self.ground.shape(0), labels.data(), unit_count, sharp};
    if (!std::all_of(units.labels, units.labels + labels.size(),
                     [&](Unknown k) { return 0 <= k && k < unit_count; }))
        throw py::value_error("a label lies outside the units");
    const TerrainSettings settings = read_settings(borders, bend, triangles);
    const Station* stations = read_stations(rows);
    const Index count = rows.shape(0);
    std::vector<std::vector<Share>> found;
    const Doubles sums = filled(Doubles({count, kCorrectionFields}), [&](double* out) {
        found = terrain_shares(self.pyramid, units, settings, count, stations,
                               reinterpret_cast<Correction*>(out));
    });
    Array<Index> starts(count + 1);
    Index* ends = starts.mutable_data();
    ends[0] = 0;
    for (Index k = 0; k < count; ++k) ends[k + 1] = ends[k] + Index(found[k].size());
    Doubles values(ends[count]);
    Array<Unknown> columns(ends[count]);
    double* value = values.mutable_data();
    Unknown* column = columns.mutable_data();
    for (const auto& row : found)
        for (const Share& share : row) {
            *value++ = share.pull;
            *column++ = share.unit;
        }
    return py::make_tuple(sums, values, columns, starts);
}

}  // namespace

void bind_gravity(py::module_& module) {
    module.def("prism_gravity", [](const std::vector<Doubles>& axes, const std::vector<Doubles>& edges,
                                   const Doubles& density) {
        if (axes.size() != 3 || edges.size() != 6) throw py::value_error("3 axes and 6 edges are needed");
        const Index count = axes[0].size();
        const auto at = pointers_to(axes, count, "an axis"),
                   sides = pointers_to(edges, density.size(), "an edge");
        Prisms prisms{density.size(), {}, density.data()};
        std::copy(sides.begin(), sides.end(), prisms.edges);
        return filled(Doubles(count),
                      [&](double* out) { prism_gravity(prisms, count, at[0], at[1], at[2], out); });
    });
    py::class_<OwnedPyramid>(module, "Pyramid")
        .def(py::init<Array<float>, Array<float>>())
        .def("corrections",
             [](const OwnedPyramid& self, const Doubles& rows, std::array<double, 2> borders, double bend,
                bool triangles) {
                 const TerrainSettings settings = read_settings(borders, bend, triangles);
                 const Station* stations = read_stations(rows);
                 const Index count = rows.shape(0);
                 return filled(Doubles({count, kCorrectionFields}), [&](double* out) {
                     terrain_corrections(self.pyramid, settings, count, stations,
                                         reinterpret_cast<Correction*>(out));
                 });
             })
        .def("shares", &shares);
}

}  // namespace smooth::bindings
