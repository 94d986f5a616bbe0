#include "gravity/basin.hpp"

#include <cmath>

#include "bindings/arrays.hpp"

namespace smooth::bindings {
namespace {

constexpr double kMostColumns = 1e8;

const double* finite(const Doubles& array, const char* name) {
    if (!std::all_of(array.data(), array.data() + array.size(), [](double x) { return std::isfinite(x); }))
        throw py::value_error(std::string(name) + " must be finite");
    return array.data();
}

struct OwnedBasin {
    Doubles coefficients, heights, shares, table;
    Index width;
    std::unique_ptr<Basin> basin;

    OwnedBasin(const py::object& knots, Doubles coefficients_, const py::object& nodes, Doubles heights_,
               Doubles shares_, Doubles table_, double step, double finest)
        : coefficients(coefficients_), heights(heights_), shares(shares_), table(table_) {
        const Lattice lattice = read_lattice(knots), ground = read_lattice(nodes);
        const double area = double(lattice.cell_count()) * lattice.spacing[0] * lattice.spacing[1];
        if (lattice.dimensions != 2 || !(step > 0 && finest > 0 && area < kMostColumns * finest * finest))
            throw py::value_error("a basin has two axes, and steps of a sensible size");
        if (shares.size() > kMostSheets || table.ndim() != 2 || table.shape(0) < 2)
            throw py::value_error("there are too many sheets, or too few rows of their strengths");
        require_size(coefficients, width = lattice.knot_count(), "coefficients");
        require_size(heights, (ground.cells[0] + 1) * (ground.cells[1] + 1), "heights");
        require_size(table, table.shape(0) * (shares.size() + 1), "table");
        const Sheets sheets{int(shares.size()), shares.data(), table.shape(0), step, table.data()};
        basin = std::make_unique<Basin>(lattice, finite(coefficients, "coefficients"),
                                        Ground{ground, heights.data()}, sheets, finest);
    }
};

const BasinStation* read_basin_stations(const Doubles& rows) {
    require_size(rows, 3 * rows.shape(0), "stations");
    return reinterpret_cast<const BasinStation*>(finite(rows, "stations"));
}

}  // namespace

void bind_basin(py::module_& module) {
    py::class_<OwnedBasin>(module, "Basin")
        .def(py::init<const py::object&, Doubles, const py::object&, Doubles, Doubles, Doubles, double,
                      double>())
        .def("gravity",
             [](const OwnedBasin& self, const Doubles& rows) {
                 const BasinStation* stations = read_basin_stations(rows);
                 const Index count = rows.shape(0);
                 return filled(Doubles(count),
                               [&](double* out) { self.basin->gravity(count, stations, out); });
             })
        .def("jacobian", [](const OwnedBasin& self, const Doubles& rows) {
            const BasinStation* stations = read_basin_stations(rows);
            const Index count = rows.shape(0);
            return filled(Doubles({count, self.width}),
                          [&](double* out) { self.basin->jacobian(count, stations, out); });
        });
}

}  // namespace smooth::bindings
