#include "magnetics/boundary.hpp"

#include <vector>

#include "gravity/vector_math.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

using Complex = std::complex<double>;
using Complexes = std::vector<Complex>;

// Writes Re(factor[k] log(u[k + 1] / u[k])) for each segment.
SMOOTH_VECTORISED void segments(const Boundary& line, const Complex* factor, double x, double z,
                                double* __restrict out) {
    for (Index k = 0; k + 1 < line.count; ++k) {
        const double x0 = line.x[k] - x, z0 = line.z[k] - z, x1 = line.x[k + 1] - x, z1 = line.z[k + 1] - z;
        out[k] = factor[k].real() * log_ratio(x1 * x1 + z1 * z1, x0 * x0 + z0 * z0) / 2 -
                 factor[k].imag() * angle_of(x0 * z1 - z0 * x1, x0 * x1 + z0 * z1);
    }
}

// Calls body(i, parts) for each reading, with the segments' terms in parts[1] to parts[line.count - 1].
template <class Body>
void each_reading(const Boundary& line, const Complexes& factors, Index count, const double* x,
                  const double* z, Body&& body) {
    parallel_ranges(count, 32, count * line.count > 30000, [&](Index begin, Index end) {
        std::vector<double> parts(line.count + 1, 0.0);
        for (Index i = begin; i < end; ++i) {
            segments(line, factors.data(), x[i], z[i], &parts[1]);
            body(i, parts.data());
        }
    });
}

Complex step(const Boundary& line, Index k) { return {line.x[k + 1] - line.x[k], line.z[k + 1] - line.z[k]}; }

Complex tilt(const Boundary& line, Index k) {
    return k < 0 || k + 1 >= line.count ? 0.0 : step(line, k).real() / step(line, k) - 1.0;
}

}  // namespace

void boundary_anomaly(const Boundary& line, Index count, const double* x, const double* z, double* out) {
    Complexes factors(line.count);
    for (Index k = 0; k < line.count; ++k) factors[k] = line.coupling * tilt(line, k);
    each_reading(line, factors, count, x, z, [&](Index i, const double* parts) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index k = 1; k < line.count; ++k) sum += parts[k];
        out[i] = sum;
    });
}

void boundary_jacobian(const Boundary& line, Index count, const double* x, const double* z, double* out) {
    const Complex lifted = line.coupling * Complex(0, 1);
    Complexes factors(line.count), bends(line.count);
    for (Index k = 0; k < line.count; ++k) {
        if (k + 1 < line.count) factors[k] = lifted * (tilt(line, k) + 1.0) / step(line, k);
        bends[k] = lifted * (tilt(line, k - 1) - tilt(line, k));
    }
    each_reading(line, factors, count, x, z, [&](Index i, const double* parts) {
        double* __restrict row = out + i * line.count;
        for (Index k = 0; k < line.count; ++k) {
            const double dx = line.x[k] - x[i], dz = line.z[k] - z[i];
            row[k] =
                parts[k + 1] - parts[k] + (bends[k].real() * dx + bends[k].imag() * dz) / (dx * dx + dz * dz);
        }
    });
}

}  // namespace smooth
