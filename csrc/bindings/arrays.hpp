// NumPy arrays as the bindings take them, and the checks on their shapes.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "linalg/pattern.hpp"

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

void bind_pattern(py::module_& module);
void bind_cholesky(py::module_& module);
void bind_gravity(py::module_& module);
void bind_iterative(py::module_& module);
void bind_mesh(py::module_& module);
void bind_raster(py::module_& module);
void bind_spline(py::module_& module);
void bind_terrain(py::module_& module);

}  // namespace smooth::bindings
