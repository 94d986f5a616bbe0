#include "bindings/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/assembly.hpp"
#include "mesh/evaluation.hpp"
#include "mesh/groups.hpp"
#include "mesh/hilbert.hpp"
#include "mesh/locator.hpp"
#include "mesh/neighbours.hpp"
#include "mesh/thinning.hpp"

namespace smooth::bindings {
namespace {

void require_points(const Doubles& points) {
    if (points.ndim() != 2 || points.shape(1) != 2) throw py::value_error("points are rows of x and y");
    if (!std::all_of(points.data(), points.data() + points.size(), [](double x) { return std::isfinite(x); }))
        throw py::value_error("points must be finite");
}

template <class T>
Array<T> copied(const std::vector<T>& numbers) {
    return Array<T>(Index(numbers.size()), numbers.data());
}

struct Assembler {
    OwnedMesh mesh;
    OwnedPattern pattern;
    std::vector<CornerEntries> entries;

    explicit Assembler(const OwnedMesh& source) : mesh(source), pattern(find_pattern()) {
        if (pattern.columns.size() > std::numeric_limits<Unknown>::max())
            throw py::value_error("the mesh has too many vertices");
        entries = find_corner_entries(mesh.view(), pattern.view());
    }

    MeshPenalties penalties(const std::optional<Doubles>& scales,
                            const std::optional<Doubles>& tensors) const {
        if (scales) require_size(*scales, mesh.triangles.shape(0), "scales");
        if (tensors) require_size(*tensors, mesh.triangles.size(), "tensors");
        return {mesh.view(),
                pattern.view(),
                entries.data(),
                {scales ? scales->data() : nullptr, tensors ? tensors->data() : nullptr}};
    }

    OwnedPattern find_pattern() const {
        std::vector<Index> starts;
        std::vector<Unknown> columns;
        {
            const Unlocked unlocked;
            mesh_pattern(mesh.view(), Fans(mesh.view()), starts, columns);
        }
        return {copied(starts), copied(columns)};
    }
};

void bind_points(py::module_& module) {
    module.def("hilbert_order", [](const Doubles& points) {
        require_points(points);
        std::vector<Vector> list(points.shape(0));
        for (Index i = 0; i < points.shape(0); ++i)
            list[i] = {points.data()[2 * i], points.data()[2 * i + 1]};
        return filled(Array<Unknown>(points.shape(0)), [&](Unknown* out) {
            const std::vector<Unknown> order = hilbert_order(list);
            std::copy(order.begin(), order.end(), out);
        });
    });
    module.def("find_groups", [](Index count, const Array<Unknown>& first, const Array<Unknown>& second) {
        require_size(second, first.size(), "second");
        require_within(first, 0, count, "first");
        require_within(second, 0, count, "second");
        return filled(Array<Unknown>(count), [&](Unknown* out) {
            find_groups(count, first.size(), first.data(), second.data(), out);
        });
    });
    module.def("nearest_neighbours", [](const Doubles& points, Index wanted) {
        require_points(points);
        const Index count = points.shape(0);
        if (wanted < 1 || wanted > count) throw py::value_error("there are not so many neighbours");
        Array<Unknown> numbers({count, wanted});
        Unknown* const found = numbers.mutable_data();
        const Doubles distances = filled(Doubles({count, wanted}), [&](double* out) {
            nearest_neighbours(count, points.data(), wanted, found, out);
        });
        return py::make_tuple(distances, numbers);
    });
    module.def("thin", [](const Doubles& x, const Doubles& y, double radius) {
        require_size(y, x.size(), "y");
        if (std::any_of(y.data(), y.data() + y.size(), [](double value) { return std::isnan(value); }))
            throw py::value_error("points must be finite");
        return filled(Array<bool>(x.size()),
                      [&](bool* out) { thin(x.size(), x.data(), y.data(), radius, out); });
    });
}

void bind_assembler(py::module_& module) {
    py::class_<Assembler>(module, "MeshAssembler")
        .def(py::init<const OwnedMesh&>())
        .def_readonly("pattern", &Assembler::pattern)
        .def("penalties",
             [](const Assembler& self, const std::optional<Doubles>& scales,
                const std::optional<Doubles>& tensors) {
                 const MeshPenalties penalties = self.penalties(scales, tensors);
                 const Index size = penalties.pattern.entries();
                 return filled(zeros(2, size), [&](double* out) { penalties.assemble(out, out + size); });
             })
        .def("shares",
             [](const Assembler& self, const std::optional<Doubles>& scales,
                const std::optional<Doubles>& tensors, const Doubles& symmetric,
                std::array<double, 2> weights) {
                 const MeshPenalties penalties = self.penalties(scales, tensors);
                 require_size(symmetric, penalties.pattern.entries(), "the matrix");
                 return filled(Doubles(penalties.mesh.triangle_count),
                               [&](double* out) { penalties.shares(symmetric.data(), weights, out); });
             })
        .def("normal_equations",
             [](const Assembler& self, const PlaceArrays& located, const std::optional<Doubles>& weights,
                const std::vector<Doubles>& columns) {
                 const Pattern pattern = self.pattern.view();
                 const Places places = self.mesh.read(located);
                 if (weights) require_size(*weights, places.count, "weights");
                 const auto pointers = pointers_to(columns, places.count, "a column");
                 Doubles projections = zeros(Index(columns.size()), pattern.size);
                 double* projected = projections.mutable_data();
                 Doubles gram = filled(zeros(1, pattern.entries()), [&](double* out) {
                     mesh_normal_equations(self.mesh.view(), self.entries.data(), pattern, places,
                                           weights ? weights->data() : nullptr, pointers, out, projected);
                 });
                 return py::make_tuple(gram.reshape({-1}), projections);
             })
        .def("corner_entries", [](const Assembler& self, const Doubles& matrix) {
            const Pattern pattern = self.pattern.view();
            require_size(matrix, pattern.entries(), "matrix");
            return filled(Doubles({self.mesh.triangles.size(), Index(2)}), [&](double* out) {
                corner_values(self.mesh.view(), self.entries.data(), pattern, matrix.data(), out);
            });
        });
}

}  // namespace

void require_within(const Array<Unknown>& numbers, Index least, Index count, const char* name) {
    const auto outside = [&](Unknown number) { return number < least || number >= count; };
    if (std::any_of(numbers.data(), numbers.data() + numbers.size(), outside))
        throw py::value_error(std::string(name) + " holds a number that is out of range");
}

OwnedMesh::OwnedMesh(Doubles points, Array<Unknown> corners)
    : vertices(std::move(points)), triangles(std::move(corners)) {
    require_points(vertices);
    if (triangles.ndim() != 2 || triangles.shape(1) != 3 || triangles.size() == 0 ||
        triangles.size() > std::numeric_limits<Unknown>::max())
        throw py::value_error("a mesh has from 1 to 700 million triangles, as rows of three vertices");
    require_within(triangles, 0, vertices.shape(0), "triangles");
    twins = Array<Unknown>({triangles.shape(0), Index(3)});
    filled(twins, [&](Unknown* out) { find_twins(view(), out); });
}

Places OwnedMesh::read(const PlaceArrays& places) const {
    require_size(places.second, 3 * places.first.size(), "shares");
    require_within(places.first, -1, triangles.shape(0), "places");
    return {places.first.size(), places.first.data(), places.second.data()};
}

void bind_mesh(py::module_& module) {
    py::class_<OwnedMesh>(module, "Mesh")
        .def(py::init<Doubles, Array<Unknown>>())
        .def_readonly("twins", &OwnedMesh::twins)
        .def("vertex_slopes",
             [](const OwnedMesh& self, const Doubles& values) {
                 require_size(values, self.vertices.shape(0), "values");
                 return filled(zeros(2, values.size()),
                               [&](double* out) { vertex_slopes(self.view(), values.data(), out); });
             })
        .def("interpolate",
             [](const OwnedMesh& self, const Doubles& values, const PlaceArrays& located) {
                 require_size(values, self.vertices.shape(0), "values");
                 const Places places = self.read(located);
                 return filled(Doubles(places.count),
                               [&](double* out) { interpolate(self.view(), values.data(), places, out); });
             })
        .def("bulge",
             [](const OwnedMesh& self, const Doubles& slopes, const PlaceArrays& located) {
                 require_size(slopes, self.vertices.size(), "slopes");
                 const Places places = self.read(located);
                 return filled(Doubles(places.count),
                               [&](double* out) { bulge(self.view(), slopes.data(), places, out); });
             })
        .def("variance", [](const OwnedMesh& self, const Doubles& covariance, const PlaceArrays& located) {
            require_size(covariance, 2 * self.triangles.size(), "covariance");
            const Places places = self.read(located);
            return filled(Doubles(places.count),
                          [&](double* out) { interpolate_variance(covariance.data(), places, out); });
        });
    py::class_<Locator>(module, "Locator")
        .def(py::init([](const OwnedMesh& mesh, double reach) {
                 const Unlocked unlocked;
                 return Locator(mesh.view(), reach);
             }),
             py::keep_alive<1, 2>())
        .def("locate",
             [](const Locator& self, const Doubles& x, const Doubles& y, std::array<double, 2> origin) {
                 require_size(y, x.size(), "y");
                 Doubles shares({x.size(), Index(3)});
                 double* parts = shares.mutable_data();
                 const auto triangles = filled(Array<Unknown>(x.size()), [&](Unknown* out) {
                     self.locate(x.size(), x.data(), y.data(), {origin[0], origin[1]}, out, parts);
                 });
                 return py::make_tuple(triangles, shares);
             });
    bind_points(module);
    bind_assembler(module);
}

}  // namespace smooth::bindings
