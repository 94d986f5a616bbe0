// The integral over the plane is split by a smooth taper. Within a disc about the station it is taken in
// polar coordinates, which remove the singularity. The rest is smooth, so that an even grid of columns sums
// it to high order. That grid's steps grow quickly beyond the lattice.
#include "gravity/basin.hpp"

#include <algorithm>
#include <cmath>

#include "gravity/vector_math.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr float kDisc = 5;  // in steps of the grid
constexpr int kEvenBeyond = 4, kGrowing = 13;
constexpr double kGrowth = 0.25;
constexpr float kTiny = 1e-12f;
// Half of Gauss and Legendre's rule of twelve points.
constexpr double kNodes[] = {0.1252334085114689, 0.3678314989981802, 0.5873179542866175,
                             0.7699026741943047, 0.9041172563704749, 0.9815606342467192};
constexpr double kWeights[] = {0.2491470458134028, 0.2334925365383548, 0.2031674267230659,
                               0.1600783285433462, 0.1069393259953184, 0.0471753363865118};

// The disc's share of the integrand, at a squared distance in steps of the grid.
template <class Real>
SMOOTH_INLINE Real taper(Real square) {
    const Real s = square * (1 / Real(kDisc * kDisc)), t = s < 1 ? (1 - s) * (1 - s) : 0;
    return t * t * (1 + 4 * s);
}

// 1 / r of a sheet that lies `down` below the top, less the top's, with no loss of digits far away.
template <class Real>
SMOOTH_INLINE Real fall(Real square, Real above, Real to_top, Real down) {
    const Real to_sheet = std::sqrt(square + (above + down) * (above + down));
    return -down * (2 * above + down) / (to_top * to_sheet * (to_top + to_sheet));
}

template <class Real>
SMOOTH_INLINE Real slope(Real square, Real below) {
    const Real distance = square + below * below;
    return below / (distance * std::sqrt(distance));
}

}  // namespace

double Ground::at(double x, double y) const {
    const auto place = [&](int axis, double position, double& share) {
        const double cells = double(lattice.cells[axis]);
        const double t = std::clamp((position - lattice.origin[axis]) / lattice.spacing[axis], 0.0, cells);
        const Index cell = std::min(Index(t), lattice.cells[axis] - 1);
        share = t - double(cell);
        return cell;
    };
    double u, v;
    const Index width = lattice.cells[0] + 1;
    const double* low = heights + place(0, x, u) + width * place(1, y, v);
    const double* high = low + width;
    return (1 - v) * (low[0] + u * (low[1] - low[0])) + v * (high[0] + u * (high[1] - high[0]));
}

Basin::Basin(const Lattice& lattice, const double* coefficients, const Ground& ground, const Sheets& sheets,
             double finest)
    : lattice_(lattice), coefficients_(coefficients), ground_(ground), sheets_(sheets), unit_(0) {
    for (int axis = 0; axis < 2; ++axis) {
        const double spacing = lattice.spacing[axis];
        const double step = spacing / std::max(2.0, std::ceil(spacing / finest));
        lay_axis(axis, step);
        unit_ = std::max(unit_, step);
    }
    radius_ = kDisc * unit_;
    lay_disc();
    lay_columns();
}

SMOOTH_INLINE Basin::Span Basin::span(int axis, double place) const {
    const double cells = double(lattice_.cells[axis]);
    const double t = std::clamp((place - lattice_.origin[axis]) / lattice_.spacing[axis], 0.0, cells);
    Span found{std::min(Index(t), lattice_.cells[axis] - 1), {}};
    cubics(t - double(found.first), 0, found.b);
    return found;
}

SMOOTH_INLINE Basin::Column Basin::column(const Span& across, const Span& up, double x, double y) const {
    double depth = 0;
    for (int j = 0; j < 4; ++j) {
        const double* c = coefficients_ + (up.first + j) * lattice_.row_length() + across.first;
        depth +=
            up.b[j] * (across.b[0] * c[0] + across.b[1] * c[1] + across.b[2] * c[2] + across.b[3] * c[3]);
    }
    return {across, up, ground_.at(x, y), std::max(depth, 0.0)};
}

SMOOTH_INLINE Basin::Strengths Basin::strengths(double depth) const {
    const double t = std::min(depth / sheets_.step, double(sheets_.rows - 1));
    const Index row = std::min(Index(t), sheets_.rows - 2), width = sheets_.count + 1;
    const double* low = sheets_.table + row * width;
    Strengths found{};
    for (int k = 0; k < width; ++k) found[k] = low[k] + (t - double(row)) * (low[width + k] - low[k]);
    return found;
}

void Basin::lay_axis(int axis, double step) {
    const Index inner = std::lround(double(lattice_.cells[axis]) * lattice_.spacing[axis] / step);
    Axis& own = axes_[axis];
    for (Index k = -kEvenBeyond - kGrowing; k < inner + kEvenBeyond + kGrowing; ++k) {
        const double middle = double(k) + 0.5;
        const double even = std::clamp<double>(middle, -kEvenBeyond, double(inner + kEvenBeyond));
        const double u = kGrowth * (middle - even);
        own.places.push_back(lattice_.origin[axis] + step * (even + std::sinh(std::sinh(u)) / kGrowth));
        own.widths.push_back(step * std::cosh(std::sinh(u)) * std::cosh(u));
        own.spans.push_back(span(axis, own.places.back()));
    }
}

// The radius is the square of the rule's variable, which crowds the rings about a thin fill's peak.
void Basin::lay_disc() {
    for (int ring = 0; ring < 12; ++ring) {
        const int k = ring < 6 ? 5 - ring : ring - 6, rays = ring < 5 ? 6 : 16;
        const double t = (1 + (ring < 6 ? -kNodes[k] : kNodes[k])) / 2, r = radius_ * t * t;
        rings_.push_back({0, 0, r * r, 2 * kPi * r * radius_ * t * kWeights[k]});
        const double weight = rings_.back().weight * taper(r * r / (unit_ * unit_)) / rays;
        for (int ray = 0; ray < rays; ++ray) {
            const double angle = 2 * kPi * (ray + 0.25 + 0.5 * (ring % 2)) / rays;
            spokes_.push_back({r * std::cos(angle), r * std::sin(angle), r * r, weight});
        }
    }
}

void Basin::lay_columns() {
    const Axis &x = axes_[0], &y = axes_[1];
    const Index across = Index(x.places.size()), count = across * Index(y.places.size());
    tops_.resize(count);
    depths_.resize(count);
    masses_.resize(count * (sheets_.count + 1));
    for (Index n = 0; n < count; ++n) {
        const Index i = n % across, j = n / across;
        const Column own = column(x.spans[i], y.spans[j], x.places[i], y.places[j]);
        tops_[n] = float((own.top - ground_.heights[0]) / unit_);
        depths_[n] = float(own.depth / unit_);
        const Strengths strength = strengths(own.depth);
        for (int k = 0; k <= sheets_.count; ++k)
            masses_[k * count + n] = float(strength[k] * x.widths[i] * y.widths[j] / (unit_ * unit_));
    }
}

std::vector<float> Basin::squares_across(double x) const {
    std::vector<float> squares;
    squares.reserve(axes_[0].places.size());
    for (const double place : axes_[0].places)
        squares.push_back(float(std::pow((place - x) / unit_, 2)) + kTiny);
    return squares;
}

SMOOTH_VECTORISED double Basin::far_gravity(const BasinStation& at, double height) const {
    const std::vector<float> across = squares_across(at.x);
    const Index width = Index(across.size()), count = Index(tops_.size());
    const float level = float((height - ground_.heights[0]) / unit_);
    std::vector<float> to_top(width);
    double total = 0;
    for (Index first = 0; first < count; first += width) {
        const float up = float(std::pow((axes_[1].places[first / width] - at.y) / unit_, 2));
        const float *tops = &tops_[first], *depths = &depths_[first];
#pragma omp simd
        for (Index i = 0; i < width; ++i)
            to_top[i] = std::sqrt(across[i] + up + (level - tops[i]) * (level - tops[i]));
        for (int k = 1; k <= sheets_.count; ++k) {
            const float *masses = &masses_[k * count + first], share = float(sheets_.shares[k - 1]);
            float sum = 0;
#pragma omp simd reduction(+ : sum)
            for (Index i = 0; i < width; ++i) {
                const float square = across[i] + up;
                sum += masses[i] * (1 - taper(square)) *
                       fall(square, level - tops[i], to_top[i], share * depths[i]);
            }
            total += sum;
        }
    }
    return total * unit_;
}

// The rule's error for a flat fill as deep as the foot's is known, and is taken out.
SMOOTH_VECTORISED double Basin::near_gravity(const BasinStation& at, const Column& foot) const {
    const auto pull = [&](const Spoke& spoke, double above, double depth, const Strengths& strength) {
        const double to_top = std::sqrt(spoke.square + above * above);
        double sum = 0;
        for (int k = 1; k <= sheets_.count; ++k)
            sum += strength[k] * fall(spoke.square, above, to_top, sheets_.shares[k - 1] * depth);
        return spoke.weight * sum;
    };
    double total = 0;
    for (const Spoke& spoke : spokes_) {
        const Column own = column(at.x + spoke.dx, at.y + spoke.dy);
        total += pull(spoke, foot.top + at.clearance - own.top, own.depth, strengths(own.depth));
    }
    const Strengths strength = strengths(foot.depth);
    const auto disc = [&](double z) { return 2 * kPi * (std::sqrt(radius_ * radius_ + z * z) - z); };
    for (int k = 1; k <= sheets_.count; ++k)
        total += strength[k] * (disc(at.clearance + sheets_.shares[k - 1] * foot.depth) - disc(at.clearance));
    for (const Spoke& ring : rings_) total -= pull(ring, at.clearance, foot.depth, strength);
    return total;
}

// The grid is a product of two axes, so the B-splines are applied along one and then along the other.
SMOOTH_VECTORISED void Basin::far_slopes(const BasinStation& at, double height, double* row) const {
    const std::vector<float> across = squares_across(at.x);
    const Index width = Index(across.size()), lines = lattice_.cells[1] + 3;
    const float level = float((height - ground_.heights[0]) / unit_);
    std::vector<float> sums(lines * width, 0.0f);
    for (Index j = 0; j < Index(axes_[1].places.size()); ++j) {
        const Span& own = axes_[1].spans[j];
        const float up = float(std::pow((axes_[1].places[j] - at.y) / unit_, 2));
        const float b[] = {float(own.b[0]), float(own.b[1]), float(own.b[2]), float(own.b[3])};
        const float *tops = &tops_[j * width], *depths = &depths_[j * width], *masses = &masses_[j * width];
        float* target = &sums[own.first * width];
#pragma omp simd
        for (Index i = 0; i < width; ++i) {
            const float square = across[i] + up;
            const float value = masses[i] * (1 - taper(square)) * slope(square, level - tops[i] + depths[i]);
            target[i] += b[0] * value;
            target[width + i] += b[1] * value;
            target[2 * width + i] += b[2] * value;
            target[3 * width + i] += b[3] * value;
        }
    }
    std::vector<double> turned((lattice_.cells[0] + 3) * lines, 0.0), line(lines);
    for (Index i = 0; i < width; ++i) {
        const Span& own = axes_[0].spans[i];
        for (Index j = 0; j < lines; ++j) line[j] = sums[j * width + i];
        for (int k = 0; k < 4; ++k) {
            double* target = &turned[(own.first + k) * lines];
#pragma omp simd
            for (Index j = 0; j < lines; ++j) target[j] += own.b[k] * line[j];
        }
    }
    for (Index j = 0; j < lines; ++j)
        for (Index i = 0; i < lattice_.row_length(); ++i) *row++ = turned[i * lines + j];
}

SMOOTH_VECTORISED void Basin::near_slopes(const BasinStation& at, const Column& foot, double* row) const {
    const auto spread = [&](const Column& own, double value) {
        value *= strengths(own.depth)[0];
        for (int j = 0; j < 4; ++j)
            add_scaled<4>(value * own.up.b[j], own.across.b,
                          row + (own.up.first + j) * lattice_.row_length() + own.across.first);
    };
    for (const Spoke& spoke : spokes_) {
        const Column own = column(at.x + spoke.dx, at.y + spoke.dy);
        spread(own, spoke.weight * slope(spoke.square, foot.top + at.clearance - own.top + own.depth));
    }
    const double below = at.clearance + foot.depth;
    double missed = 2 * kPi * (1 - below / std::sqrt(radius_ * radius_ + below * below));
    for (const Spoke& ring : rings_) missed -= ring.weight * slope(ring.square, below);
    spread(foot, missed);
}

void Basin::gravity(Index count, const BasinStation* stations, double* out) const {
    parallel_ranges(count, 16, true, [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) {
            const BasinStation& at = stations[k];
            const Column foot = column(at.x, at.y);
            out[k] = far_gravity(at, foot.top + at.clearance) + near_gravity(at, foot);
        }
    });
}

void Basin::jacobian(Index count, const BasinStation* stations, double* out) const {
    parallel_ranges(count, 16, true, [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) {
            const BasinStation& at = stations[k];
            const Column foot = column(at.x, at.y);
            far_slopes(at, foot.top + at.clearance, out + k * lattice_.knot_count());
            near_slopes(at, foot, out + k * lattice_.knot_count());
        }
    });
}

}  // namespace smooth
