#include "bindings/arrays.hpp"
#include "linalg/panel.hpp"

namespace smooth::bindings {
namespace {

SparseDesign design_of(const OwnedRows& rows, const OwnedRows& columns, Index size) {
    const Index count = columns.width;
    return {rows.view(count, size), columns.view(size, count)};
}

// NumPy's rows are the columns of a column-major matrix.
Matrix transposed(const Doubles& array, Index width) {
    if (!blas::table.dgemm) throw std::logic_error("use_blas() has not been called");
    if (array.ndim() != 2 || array.shape(1) != width)
        throw py::value_error("a matrix needs " + std::to_string(width) + " columns");
    return {const_cast<double*>(array.data()), width, array.shape(0), width};
}

OwnedPattern joined(const std::vector<std::vector<Unknown>>& rows) {
    Array<Index> starts(Index(rows.size()) + 1);
    Index* ends = starts.mutable_data();
    ends[0] = 0;
    for (std::size_t j = 0; j < rows.size(); ++j) ends[j + 1] = ends[j] + Index(rows[j].size());
    Array<Unknown> columns(ends[rows.size()]);
    for (std::size_t j = 0; j < rows.size(); ++j)
        std::copy(rows[j].begin(), rows[j].end(), columns.mutable_data() + ends[j]);
    return {starts, columns};
}

}  // namespace

void bind_rows(py::module_& module) {
    py::class_<OwnedRows>(module, "Rows").def(py::init<const py::object&>());
    module.def("product_pattern",
               [](const OwnedRows& rows, const OwnedRows& columns, const OwnedPattern& also) {
                   const SparseDesign z = design_of(rows, columns, also.view().size);
                   return joined([&, pattern = also.view()] {
                       const Unlocked unlocked;
                       return product_pattern(z, pattern);
                   }());
               });
    module.def("weighted_gram", [](const OwnedRows& rows, const OwnedRows& columns, const OwnedPattern& owned,
                                   const Doubles& weights) {
        const Pattern pattern = owned.view();
        const SparseDesign z = design_of(rows, columns, pattern.size);
        require_size(weights, z.by_row.count, "weights");
        return filled(Doubles(pattern.entries()),
                      [&](double* out) { weighted_gram(z, weights.data(), pattern, out); });
    });
    module.def("sparse_forms", [](const OwnedRows& rows, const OwnedRows& columns, const OwnedPattern& owned,
                                  const Doubles& symmetric) {
        const Pattern pattern = owned.view();
        const SparseDesign z = design_of(rows, columns, pattern.size);
        require_size(symmetric, pattern.entries(), "the matrix");
        return filled(Doubles(z.by_row.count),
                      [&](double* out) { row_forms(z, pattern, symmetric.data(), out); });
    });
    module.def("dense_forms", [](const Doubles& rows, const Doubles& upper) {
        const Matrix z = transposed(rows, upper.shape(0)), symmetric = transposed(upper, upper.shape(0));
        return filled(Doubles(z.columns), [&](double* out) { row_forms(z, symmetric, out); });
    });
    module.def(
        "subtract_squares",
        [](const Doubles& rows, py::array_t<double, py::array::c_style> upper) {
            const Matrix z = transposed(rows, upper.shape(0)), sums = transposed(upper, upper.shape(0));
            filled(upper, [&](double*) { subtract_square(z, 1, sums, true); });
        },
        py::arg("rows"), py::arg("upper").noconvert());
}

}  // namespace smooth::bindings
