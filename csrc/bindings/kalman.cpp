#include "series/kalman.hpp"

#include <algorithm>

#include "bindings/arrays.hpp"

namespace smooth::bindings {
namespace {

std::vector<double> copy_of(const Doubles& array) { return {array.data(), array.data() + array.size()}; }

Kalman make_kalman(const Doubles& x, const Doubles& white, const Doubles& activity,
                   const Doubles& time_constants, const Doubles& variances, double bend) {
    require_size(white, x.size(), "white");
    require_size(activity, x.size(), "activity");
    require_size(variances, time_constants.size(), "variances");
    if (variances.size() > most_processes) throw py::value_error("there are too many AR(1) processes");
    if (x.size() == 0 || !std::is_sorted(x.data(), x.data() + x.size()))
        throw py::value_error("x needs rows, in rising order");
    RecordNoise noise{copy_of(x),         copy_of(white), copy_of(activity), copy_of(time_constants),
                      copy_of(variances), bend};
    const Unlocked unlocked;
    return Kalman(std::move(noise));
}

// Returns an array for the answers to some vectors, which are the rows of a matrix.
Doubles answers_to(const Doubles& vectors, const Kalman& filter) {
    if (vectors.ndim() != 2 || vectors.shape(1) != filter.rows())
        throw py::value_error("each vector needs " + std::to_string(filter.rows()) + " entries");
    return Doubles(std::vector<Index>{vectors.shape(0), filter.rows()});
}

struct ShockSums {
    Doubles by_row, by_part;
    Shocks view;

    explicit ShockSums(const Kalman& filter)
        : by_row(zeros(1, filter.rows())),
          by_part(zeros(1, filter.processes() + 1)),
          view{by_row.mutable_data(), by_part.mutable_data()} {}
};

}  // namespace

void bind_kalman(py::module_& module) {
    py::class_<Kalman>(module, "Kalman")
        .def(py::init(&make_kalman))
        .def_property_readonly("log_determinant", &Kalman::log_determinant)
        .def("whiten",
             [](const Kalman& filter, const Doubles& vectors) {
                 return filled(answers_to(vectors, filter),
                               [&](double* out) { filter.whiten(vectors.data(), vectors.shape(0), out); });
             })
        .def("weigh",
             [](const Kalman& filter, const Doubles& whitened) {
                 return filled(answers_to(whitened, filter), [&](double* out) {
                     filter.weigh(whitened.data(), whitened.shape(0), out, nullptr);
                 });
             })
        .def("seen",
             [](const Kalman& filter, const Doubles& whitened) {
                 ShockSums sums(filter);
                 const Doubles pulls = filled(answers_to(whitened, filter), [&](double* out) {
                     filter.weigh(whitened.data(), whitened.shape(0), out, &sums.view);
                 });
                 return py::make_tuple(pulls, sums.by_row.attr("ravel")(), sums.by_part.attr("ravel")());
             })
        .def("expected", [](const Kalman& filter) {
            ShockSums sums(filter);
            const Doubles rows = filled(zeros(2, filter.rows()), [&](double* out) {
                filter.expect(out, out + filter.rows(), sums.view);
            });
            return py::make_tuple(rows, sums.by_row.attr("ravel")(), sums.by_part.attr("ravel")());
        });
}

}  // namespace smooth::bindings
