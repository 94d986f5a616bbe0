#include <pybind11/complex.h>

#include <algorithm>
#include <functional>

#include "bindings/arrays.hpp"
#include "magnetics/boundary.hpp"
#include "magnetics/crust.hpp"
#include "magnetics/prisms.hpp"

namespace smooth::bindings {
namespace {

template <class T>
bool rises(const T* first, Index count) {
    return std::adjacent_find(first, first + count, std::not_fn(std::less<T>())) == first + count;
}

Doubles prisms(const std::vector<Doubles>& axes, const std::vector<Doubles>& edges,
               const std::vector<Doubles>& couplings) {
    if (axes.size() != 3 || edges.size() != 6 || couplings.size() != 5)
        throw py::value_error("3 axes, 6 edges and 5 couplings are needed");
    MagnetisedPrisms own{edges[0].size(), {}, {}};
    std::copy_n(pointers_to(edges, own.count, "an edge").begin(), 6, own.edges);
    std::copy_n(pointers_to(couplings, own.count, "a coupling").begin(), 5, own.couplings);
    const Index count = axes[0].size();
    const auto at = pointers_to(axes, count, "an axis");
    return filled(Doubles(count), [&](double* out) { prism_anomaly(own, count, at[0], at[1], at[2], out); });
}

Crust crust(const std::array<std::vector<double>, 2>& edges, const std::array<std::vector<Index>, 2>& firsts,
            const Doubles& tops, double bottom, std::array<double, 5> w) {
    for (int axis : {0, 1}) {
        const auto& own = firsts[axis];
        if (own.size() < 2 || own[0] != 0 || own.back() + 1 != Index(edges[axis].size()) ||
            !rises(own.data(), own.size()) || !rises(edges[axis].data(), edges[axis].size()))
            throw py::value_error("the edges must rise, and the columns must divide all the cells");
    }
    require_size(tops, firsts[0].back() * firsts[1].back(), "tops");
    const Unlocked unlocked;
    return {edges, firsts, tops.data(), bottom, {w[0], w[1], w[2], w[3], w[4]}};
}

const Reading* read_readings(const Doubles& rows) {
    require_size(rows, 3 * rows.shape(0), "readings");
    return reinterpret_cast<const Reading*>(rows.data());
}

Doubles rows(const Crust& self, const Doubles& readings, const Doubles& shares, const Array<Index>& starts) {
    const Index groups = starts.size() - 1, *first = starts.data();
    if (groups < 0 || first[0] < 0 || first[groups] > shares.size() || !rises(first, groups + 1))
        throw py::value_error("the starts must rise among the readings");
    require_size(shares, readings.shape(0), "shares");
    const Reading* at = read_readings(readings);
    return filled(Doubles({groups, self.columns()}),
                  [&](double* out) { self.rows(groups, first, at, shares.data(), out); });
}

Doubles anomaly(const Crust& self, const Doubles& readings, const Doubles& magnetization) {
    require_size(magnetization, self.columns(), "magnetization");
    const Reading* at = read_readings(readings);
    const Index count = readings.shape(0);
    return filled(Doubles(count), [&](double* out) { self.anomaly(count, at, magnetization.data(), out); });
}

template <bool Jacobian>
Doubles boundary(const Doubles& x, const Doubles& z, const Doubles& nodes, const Doubles& heights,
                 std::complex<double> coupling) {
    require_size(z, x.size(), "z");
    require_size(heights, nodes.size(), "heights");
    if (nodes.size() < 2 || !rises(nodes.data(), nodes.size())) throw py::value_error("the nodes must rise");
    const Boundary line{nodes.size(), nodes.data(), heights.data(), coupling};
    return filled(Jacobian ? Doubles({x.size(), nodes.size()}) : Doubles(x.size()), [&](double* out) {
        (Jacobian ? boundary_jacobian : boundary_anomaly)(line, x.size(), x.data(), z.data(), out);
    });
}

}  // namespace

void bind_magnetics(py::module_& module) {
    module.def("prism_anomaly", &prisms);
    module.def("boundary_anomaly", &boundary<false>);
    module.def("boundary_jacobian", &boundary<true>);
    py::class_<Crust>(module, "Crust").def(py::init(&crust)).def("rows", &rows).def("anomaly", &anomaly);
}

}  // namespace smooth::bindings
