#include <limits>
#include <numeric>

#include "bindings/arrays.hpp"
#include "spline/assembly.hpp"
#include "spline/evaluation.hpp"

namespace smooth::bindings {
namespace {

Points read_points(const Lattice& lattice, const std::vector<Doubles>& axes) {
    if (int(axes.size()) != lattice.dimensions)
        throw py::value_error("the points and the lattice differ in dimensions");
    require_size(axes.back(), axes[0].size(), "y");
    return {axes[0].size(), axes[0].data(), axes.size() == 2 ? axes[1].data() : nullptr};
}

// The active cells of a lattice, and the numbers of their knots, by rows.
struct Kernels {
    Array<bool> active;
    Array<Unknown> numbers;
    SplineDomain domain;
    Index unknowns = 0;
    // Each cell's place among the active ones, or -1. A kernel that only evaluates never needs them.
    mutable std::vector<Index> rows;
    mutable Index active_count = 0;

    Kernels(const py::object& source, Array<bool> cells) : active(std::move(cells)) {
        const Lattice lattice = read_lattice(source);
        require_size(active, lattice.cell_count(), "active");
        numbers = Array<Unknown>(lattice.knot_count());
        unknowns = number_knots(lattice, active.data(), numbers.mutable_data());
        domain = {lattice, numbers.data(), active.data()};
    }

    CellMatrices cell_matrices(const Doubles& matrices, const Doubles& factors) const {
        if (rows.empty())
            for (Index cell = 0; cell < active.size(); ++cell)
                rows.push_back(active.data()[cell] ? active_count++ : -1);
        if (factors.ndim() != 2) throw py::value_error("the factors need a row for each active cell");
        const Index count = factors.shape(1);
        require_size(factors, active_count * count, "factors");
        require_size(matrices, count * (domain.lattice.dimensions == 2 ? 256 : 16), "matrices");
        return {count, matrices.data(), factors.data(), rows.data()};
    }
};

}  // namespace

Lattice read_lattice(const py::object& source) {
    const auto origin = source.attr("origin").cast<std::vector<double>>(),
               spacing = source.attr("spacing").cast<std::vector<double>>();
    const auto cells = source.attr("cells").cast<std::vector<Index>>();
    if (cells.empty() || cells.size() > 2 || origin.size() != cells.size() || spacing.size() != cells.size())
        throw py::value_error("a lattice has one or two axes");
    Lattice lattice{int(cells.size()), {0, 0}, {1, 1}, {1, 1}};
    for (std::size_t axis = 0; axis < cells.size(); ++axis) {
        if (cells[axis] < 1 || !(spacing[axis] > 0))
            throw py::value_error("a lattice needs cells of positive size");
        lattice.origin[axis] = origin[axis];
        lattice.spacing[axis] = spacing[axis];
        lattice.cells[axis] = cells[axis];
    }
    if (lattice.knot_count() > std::numeric_limits<Unknown>::max())
        throw py::value_error("the lattice has too many knots");
    return lattice;
}

void bind_spline(py::module_& module) {
    module.def("occupied_cells", [](const py::object& source, const std::vector<Doubles>& axes) {
        const Lattice lattice = read_lattice(source);
        const Points points = read_points(lattice, axes);
        return filled(Array<bool>(lattice.cell_count()), [&](bool* out) {
            std::fill_n(out, lattice.cell_count(), false);
            mark_cells(lattice, points, out);
        });
    });
    py::class_<Kernels>(module, "SplineKernels")
        .def(py::init<const py::object&, Array<bool>>())
        .def_readonly("numbers", &Kernels::numbers)
        .def_readonly("unknowns", &Kernels::unknowns)
        .def("stencil_pattern",
             [](const Kernels& self) {
                 const SplineDomain& domain = self.domain;
                 Array<Index> counts(self.unknowns + 1);
                 Index* starts = counts.mutable_data();
                 const auto present =
                     filled(Array<bool>({self.unknowns, domain.lattice.stencil_size()}), [&](bool* out) {
                         starts[0] = 0;
                         find_neighbours(domain.lattice, domain.numbers, out, starts);
                         std::partial_sum(starts, starts + self.unknowns + 1, starts);
                     });
                 const auto columns = filled(Array<Unknown>(starts[self.unknowns]), [&](Unknown* out) {
                     list_neighbours(domain.lattice, domain.numbers, starts, out);
                 });
                 return py::make_tuple(OwnedPattern(counts, columns), present);
             })
        .def("assemble_data",
             [](const Kernels& self, const std::vector<Doubles>& axes, const std::optional<Doubles>& weights,
                const std::vector<Doubles>& columns) {
                 const Lattice& lattice = self.domain.lattice;
                 const Points points = read_points(lattice, axes);
                 if (weights) require_size(*weights, points.count, "weights");
                 const auto pointers = pointers_to(columns, points.count, "a column");
                 Doubles projections = zeros(Index(columns.size()), self.unknowns);
                 double* projected = projections.mutable_data();
                 Doubles stencils = filled(zeros(self.unknowns, lattice.stencil_size()), [&](double* out) {
                     assemble_data(lattice, self.domain.numbers, self.unknowns, points,
                                   weights ? weights->data() : nullptr, pointers, out, projected);
                 });
                 return py::make_tuple(stencils, projections);
             })
        .def("gather",
             [](const Kernels& self, const std::vector<Doubles>& axes, const std::vector<Doubles>& amounts) {
                 const Points points = read_points(self.domain.lattice, axes);
                 const auto pointers = pointers_to(amounts, points.count, "an amount");
                 return filled(zeros(Index(amounts.size()), self.unknowns), [&](double* out) {
                     gather(self.domain, points, pointers, self.unknowns, out);
                 });
             })
        .def("assemble_cells",
             [](const Kernels& self, const Doubles& matrices, const Doubles& factors) {
                 const Lattice& lattice = self.domain.lattice;
                 const CellMatrices cells = self.cell_matrices(matrices, factors);
                 return filled(zeros(self.unknowns, lattice.stencil_size()), [&](double* out) {
                     assemble_cells(lattice, self.domain.numbers, cells, out);
                 });
             })
        .def("cell_traces",
             [](const Kernels& self, const Doubles& matrices, const Doubles& factors,
                const Doubles& stencils) {
                 const Lattice& lattice = self.domain.lattice;
                 const CellMatrices cells = self.cell_matrices(matrices, factors);
                 require_size(stencils, self.unknowns * lattice.stencil_size(), "stencils");
                 return filled(Doubles(factors.shape(0)), [&](double* out) {
                     cell_traces(lattice, self.domain.numbers, cells, stencils.data(), out);
                 });
             })
        .def(
            "evaluate",
            [](const Kernels& self, const Doubles& coefficients, const std::vector<Doubles>& axes,
               int along_x, int along_y) {
                require_size(coefficients, self.unknowns, "coefficients");
                if (std::min(along_x, along_y) < 0 || std::max(along_x, along_y) > 2)
                    throw py::value_error("derivatives go up to 2");
                const Points points = read_points(self.domain.lattice, axes);
                return filled(Doubles(points.count), [&](double* out) {
                    evaluate(self.domain, coefficients.data(), points, {along_x, along_y}, out);
                });
            },
            py::arg("coefficients"), py::arg("axes"), py::arg("along_x") = 0, py::arg("along_y") = 0)
        .def("variance", [](const Kernels& self, const Doubles& stencils, const std::vector<Doubles>& axes) {
            require_size(stencils, self.unknowns * self.domain.lattice.stencil_size(), "stencils");
            const Points points = read_points(self.domain.lattice, axes);
            return filled(Doubles(points.count),
                          [&](double* out) { evaluate_variance(self.domain, stencils.data(), points, out); });
        });
}

}  // namespace smooth::bindings
