#include "bindings/arrays.hpp"
#include "raster/masks.hpp"

namespace smooth::bindings {
namespace {

// Returns a new array of the mask's shape, filled by kernel(mask, out). One axis counts as one row.
template <class T, class Kernel>
Array<T> mapped(const Array<bool>& cells, Kernel&& kernel) {
    if (cells.ndim() < 1 || cells.ndim() > 2 || cells.size() == 0)
        throw py::value_error("a mask has cells along one or two axes");
    const Index columns = cells.shape(cells.ndim() - 1);
    const Mask mask{cells.size() / columns, columns, cells.data()};
    return filled(Array<T>(std::vector<Index>(cells.shape(), cells.shape() + cells.ndim())),
                  [&](T* out) { kernel(mask, out); });
}

}  // namespace

void bind_raster(py::module_& module) {
    module.def(
        "label_parts",
        [](const Array<bool>& cells, bool diagonal) {
            return mapped<std::int32_t>(
                cells, [&](Mask mask, std::int32_t* out) { label_parts(mask, diagonal, out); });
        },
        py::arg("mask"), py::arg("diagonal"));
    module.def("distances", [](const Array<bool>& cells) { return mapped<double>(cells, distances); });
    module.def("grow", [](const Array<bool>& cells, double across, double down) {
        if (!(across > 0 && down > 0)) throw py::value_error("the half-axes must be positive");
        return mapped<bool>(cells, [&](Mask mask, bool* out) { grow(mask, across, down, out); });
    });
}

}  // namespace smooth::bindings
