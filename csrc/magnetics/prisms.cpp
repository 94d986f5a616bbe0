#include "magnetics/prisms.hpp"

#include "magnetics/tensor.hpp"

namespace smooth {
namespace {

SMOOTH_VECTORISED double anomaly(const MagnetisedPrisms& prisms, Index begin, Index end, double x, double y,
                                 double z) {
    const double *w = prisms.edges[0], *e = prisms.edges[1], *s = prisms.edges[2], *n = prisms.edges[3];
    const double *lower = prisms.edges[4], *upper = prisms.edges[5];
    const double *xx = prisms.couplings[0], *yy = prisms.couplings[1], *xy = prisms.couplings[2];
    const double *xz = prisms.couplings[3], *yz = prisms.couplings[4];
    double parts[kPrismsInCache], sum = 0;
    for (Index k = begin; k < end; ++k)
        parts[k - begin] = one_anomaly({w[k] - x, e[k] - x}, {s[k] - y, n[k] - y},
                                       {lower[k] - z, upper[k] - z}, {xx[k], yy[k], xy[k], xz[k], yz[k]});
#pragma omp simd reduction(+ : sum)
    for (Index k = 0; k < end - begin; ++k) sum += parts[k];
    return sum;
}

}  // namespace

void prism_anomaly(const MagnetisedPrisms& prisms, Index count, const double* x, const double* y,
                   const double* z, double* out) {
    sum_prisms(prisms.count, count, out, [&](Index first, Index last, Index i) {
        return anomaly(prisms, first, last, x[i], y[i], z[i]);
    });
}

}  // namespace smooth
