#include "bindings/arrays.hpp"

namespace smooth::bindings {

OwnedPattern::OwnedPattern(Array<Index> starts_, Array<Unknown> columns_)
    : starts(std::move(starts_)), columns(std::move(columns_)) {
    if (starts.size() < 2 || starts.data()[0] != 0)
        throw py::value_error("starts must begin with 0 and hold at least one row");
    const Pattern pattern = view();
    require_size(columns, pattern.entries(), "columns");
    for (Index i = 0; i < pattern.size; ++i) {
        const Index begin = pattern.starts[i], end = pattern.starts[i + 1];
        bool sound = begin < end && end <= pattern.entries() && pattern.columns[begin] >= 0 &&
                     pattern.columns[end - 1] == i;
        for (Index e = begin + 1; sound && e < end; ++e) sound = pattern.columns[e - 1] < pattern.columns[e];
        if (!sound)
            throw py::value_error("the columns of row " + std::to_string(i) +
                                  " must rise and end on the diagonal");
    }
}

void bind_pattern(py::module_& module) {
    py::class_<OwnedPattern>(module, "Pattern")
        .def(py::init<Array<Index>, Array<Unknown>>())
        .def_readonly("starts", &OwnedPattern::starts)
        .def_readonly("columns", &OwnedPattern::columns)
        .def_property_readonly("size", [](const OwnedPattern& self) { return self.view().size; })
        .def("multiply",
             [](const OwnedPattern& self, const Doubles& values, const Doubles& x) {
                 const Pattern pattern = self.view();
                 require_size(values, pattern.entries(), "values");
                 require_size(x, pattern.size, "x");
                 return filled(Doubles(pattern.size),
                               [&](double* out) { multiply(pattern, values.data(), x.data(), out); });
             })
        .def("trace",
             [](const OwnedPattern& self, const Doubles& a, const Doubles& b) {
                 const Pattern pattern = self.view();
                 require_size(a, pattern.entries(), "a");
                 require_size(b, pattern.entries(), "b");
                 const Unlocked unlocked;
                 return trace_product(pattern, a.data(), b.data());
             })
        .def("combine",
             [](const OwnedPattern& self, const std::vector<Doubles>& matrices, const Doubles& scales) {
                 const Index entries = self.view().entries();
                 require_size(scales, Index(matrices.size()), "scales");
                 const auto pointers = pointers_to(matrices, entries, "a matrix");
                 return filled(Doubles(entries),
                               [&](double* out) { combine(entries, pointers, scales.data(), out); });
             });
}

}  // namespace smooth::bindings
