// NumPy arrays as the bindings take them, and the checks on their shapes.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "linalg/rows.hpp"
#include "spline/lattice.hpp"

namespace py = pybind11;

namespace smooth::bindings {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Doubles = Array<double>;
using Unlocked = py::gil_scoped_release;

inline void require_size(const py::array& array, Index size, const char* name) {
    if (array.size() != size)
        throw py::value_error(std::string(name) + " has shape " + std::string(py::str(array.attr("shape"))) +
                              ", but needs " + std::to_string(size) + " entries");
}

inline std::vector<const double*> pointers_to(const std::vector<Doubles>& arrays, Index size,
                                              const char* name) {
    std::vector<const double*> pointers;
    for (const Doubles& array : arrays) {
        require_size(array, size, name);
        pointers.push_back(array.data());
    }
    return pointers;
}

inline Doubles zeros(Index rows, Index columns) {
    return py::module_::import("numpy").attr("zeros")(py::make_tuple(rows, columns));
}

// Runs kernel(out) without the GIL, and returns `result`, whose data `out` is.
template <class Result, class Kernel>
Result filled(Result result, Kernel&& kernel) {
    auto* out = result.mutable_data();
    {
        const Unlocked unlocked;
        kernel(out);
    }
    return result;
}

// A checked pattern that keeps its arrays alive.
struct OwnedPattern {
    Array<Index> starts;
    Array<Unknown> columns;

    OwnedPattern(Array<Index> starts, Array<Unknown> columns);
    Pattern view() const { return {starts.size() - 1, starts.data(), columns.data()}; }
};

// A checked SciPy matrix in CSR form.
struct OwnedRows {
    Array<Index> starts;
    Array<Unknown> columns;
    Doubles values;
    Index width;

    explicit OwnedRows(const py::object& csr)
        : starts(csr.attr("indptr")),
          columns(csr.attr("indices")),
          values(csr.attr("data")),
          width(csr.attr("shape").cast<std::pair<Index, Index>>().second) {
        csr.attr("check_format")(true);
    }

    Rows view(Index rows, Index expected_width) const {
        require_size(starts, rows + 1, "the row starts");
        if (width != expected_width)
            throw py::value_error("the matrix needs " + std::to_string(expected_width) + " columns");
        return {rows, starts.data(), columns.data(), values.data()};
    }
};

// Reads the attributes origin, spacing and cells, each with one entry for each axis.
Lattice read_lattice(const py::object& source);

void bind_pattern(py::module_& module);
void bind_basin(py::module_& module);
void bind_cholesky(py::module_& module);
void bind_gravity(py::module_& module);
void bind_iterative(py::module_& module);
void bind_kalman(py::module_& module);
void bind_magnetics(py::module_& module);
void bind_mesh(py::module_& module);
void bind_raster(py::module_& module);
void bind_rows(py::module_& module);
void bind_spline(py::module_& module);
void bind_terrain(py::module_& module);

}  // namespace smooth::bindings
