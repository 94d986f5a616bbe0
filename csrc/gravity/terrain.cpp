// Round the station lies a rectangle of cells, filled by a fan of triangular prisms. Beyond it, the pyramid
// is walked from the top, and a block is split until it is small for its distance. Single cells that are
// still too large are exact prisms.
#include "gravity/terrain.hpp"

#include <algorithm>
#include <array>

#include "gravity/columns.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr double kOpening = 1.0 / 4;       // the widest line mass, over its distance
constexpr double kBorderBlock = 1.0 / 16;  // the widest block that a circle may cut, over its radius
constexpr double kMixedBlock = 1.0 / 12;   // the widest near block of several units, over its distance
constexpr int kFanCells = 3, kRaysEachSide = 14, kRays = 4 * kRaysEachSide;
constexpr double kFanMetres = 30;  // the fan reaches this far, or that many cells past the station's own

class Walk {
public:
    Walk(const Pyramid& dem, const TerrainSettings& settings, const Station& station,
         Shares* shares = nullptr)
        : dem_(dem),
          settings_(settings),
          at_(station),
          units_(shares ? &shares->units : nullptr),
          level_(station.reference - station.height),
          zones_{Columns(level_, settings.bend, shares), Columns(level_, settings.bend, shares),
                 Columns(level_, settings.bend, shares)},
          steps_{std::hypot(at_.east[0], at_.north[0]), std::hypot(at_.east[1], at_.north[1])},
          cell_(std::max(steps_[0], steps_[1])) {
        radii_ = {at_.inner, std::clamp(settings.borders[0], at_.inner, at_.outer),
                  std::clamp(settings.borders[1], at_.inner, at_.outer), at_.outer};
        std::fill_n(result_.gaps, kZones, INFINITY);
        result_.ground = dem.sample(at_.u, at_.v).ground;
    }

    Correction run() {
        if (settings_.triangles && at_.inner == 0) fan();
        const double reach = 1.3 * at_.outer / std::min(steps_[0], steps_[1]);
        const int level = std::max(0, int(std::ceil(std::log2(reach / 2))));
        const auto block = [&](double cells) { return Index(std::floor(std::ldexp(cells, -level))); };
        for (Index j = block(at_.v - reach); j <= block(at_.v + reach); ++j)
            for (Index i = block(at_.u - reach); i <= block(at_.u + reach); ++i) {
                find_gaps(level, i, j, std::ldexp(1.0, level));
                visit(level, i, j, std::ldexp(1.0, level), dem_.at(level, i, j));
            }
        for (int zone = 0; zone < kZones; ++zone) result_.sums[zone] = zones_[zone].total();
        return result_;
    }

private:
    Spot place(double du, double dv, double z = 0) const {
        const auto along = [&](const double* c) {
            return du * (c[0] + c[2] * du + c[3] * dv) + dv * (c[1] + c[4] * dv);
        };
        return {along(at_.east), along(at_.north), z};
    }

    Unknown unit_at(double du, double dv) const { return units_ ? units_->at(at_.u + du, at_.v + dv) : 0; }

    static double distance(const Spot& p) { return std::sqrt(p.x * p.x + p.y * p.y); }

    // Says whether a hole between these distances would be the nearest yet in some zone. `certain` records
    // it.
    bool note_gap(double nearest, double furthest, bool certain = true) {
        bool nearer = false;
        for (int zone = 0; zone < kZones; ++zone) {
            const double from = std::max(nearest, radii_[zone]);
            if (from >= std::min({furthest, radii_[zone + 1], result_.gaps[zone]})) continue;
            nearer = true;
            if (certain) result_.gaps[zone] = from;
        }
        return nearer;
    }

    void find_gaps(int level, Index i, Index j, double size) {
        const Block block = dem_.at(level, i, j);
        if (block.whole()) return;
        const double du = double(i) * size - at_.u, dv = double(j) * size - at_.v;
        const bool east = 2 * du + size > 0, north = 2 * dv + size > 0;
        const double nearest =
            distance(place(std::clamp(0.0, du, du + size), std::clamp(0.0, dv, dv + size)));
        if (!note_gap(nearest, distance(place(du + size * east, dv + size * north)), block.empty())) return;
        for (int k = 0; k < 4 && !block.empty(); ++k)  // the nearest first
            find_gaps(level - 1, 2 * i + (k % 2 == east), 2 * j + (k / 2 == north), size / 2);
    }

    // Below level 0, a cell is split into parts of its own height.
    void visit(int level, Index i, Index j, double size, const Block& block) {
        if (block.empty()) return;
        const double u = double(i) * size, v = double(j) * size, du = u - at_.u, dv = v - at_.v;
        const bool meets_fan = u < fan_[1] && u + size > fan_[0] && v < fan_[3] && v + size > fan_[2];
        if (meets_fan && level <= 0) return;
        const double d = distance(place(du + size / 2, dv + size / 2)), width = size * cell_;
        if (d - width >= at_.outer || d + width <= at_.inner) return;
        // A block with holes is lopsided, which the moments of second order miss.
        const double breadth = block.whole() ? width * width + 12 * block.zz : 4 * width * width;
        const bool wide = breadth > kOpening * kOpening * d * d;
        bool split = level > 0 && (wide || meets_fan || level > dem_.top()), cut = false;
        for (const double radius : radii_) {
            if (radius > 0 && std::fabs(d - radius) < 0.75 * width) {
                cut = true;
                split |= width > kBorderBlock * radius;
            }
        }
        if (units_ && !split && level > 0 && d < units_->sharp && width > kMixedBlock * d)
            split = units_->mixed(u, v, size);
        if (split) {
            for (int k = 0; k < 4; ++k) {
                const Index ci = 2 * i + k % 2, cj = 2 * j + k / 2;
                visit(level - 1, ci, cj, size / 2, level > 0 ? dem_.at(level - 1, ci, cj) : block);
            }
            return;
        }
        const Patch patch = patch_of(du + size / 2, dv + size / 2, dem_.moments(block, size));
        const auto within = [&](double radius) {
            if (!cut || radius == 0) return double(d < radius);
            return std::clamp(0.5 + (radius - d) / std::sqrt(patch.area), 0.0, 1.0);
        };
        const Unknown unit = unit_at(du + size / 2, dv + size / 2);
        double before = within(radii_[0]);
        for (int zone = 0; zone < kZones && before < 1; ++zone) {
            const double now = within(radii_[zone + 1]), share = now - before, z = patch.centre.z;
            before = now;
            if (share <= 0) continue;
            if (!wide) {
                zones_[zone].add(patch, share, unit);
                continue;
            }
            const Spot first = place(du, dv, z), last = place(du + size, dv + size, z);
            zones_[zone].add(first, place(du + size, dv, z), last, share, unit);
            zones_[zone].add(first, last, place(du, dv + size, z), share, unit);
        }
    }

    SMOOTH_INLINE Patch patch_of(double du, double dv, const Moments& m) const {
        const auto by_u = [&](const double* c) { return c[0] + 2 * c[2] * du + c[3] * dv; };
        const auto by_v = [&](const double* c) { return c[1] + c[3] * du + 2 * c[4] * dv; };
        const double xu = by_u(at_.east), xv = by_v(at_.east), yu = by_u(at_.north), yv = by_v(at_.north);
        const double x_u = xu * m.uu + xv * m.uv, x_v = xu * m.uv + xv * m.vv;  // covariances with u and v
        return {place(du + m.u, dv + m.v, m.z - at_.height),
                m.cells * std::fabs(xu * yv - xv * yu),
                xu * x_u + xv * x_v,
                yu * x_u + yv * x_v,
                yu * (yu * m.uu + 2 * yv * m.uv) + yv * yv * m.vv,
                xu * m.uz + xv * m.vz,
                yu * m.uz + yv * m.vz,
                m.zz};
    }

    // Rays run to the rectangle's edge, and rings cross them. Each border of a zone is a ring.
    void fan() {
        for (int axis = 0; axis < 2; ++axis) {
            const double own = std::floor(axis ? at_.v : at_.u);
            const double cells = std::max<double>(kFanCells, std::ceil(kFanMetres / steps_[axis]));
            fan_[2 * axis] = own - cells;
            fan_[2 * axis + 1] = own + cells + 1;
        }
        std::array<Spot, kRays> ends, inner, outer;  // `ends` holds du, dv and the ray's length
        double longest = 0;
        for (int ray = 0; ray < kRays; ++ray) {
            const double t = double(ray % kRaysEachSide) / kRaysEachSide;
            const double across[] = {t, 1, 1 - t, 0}, up[] = {0, t, 1, 1 - t};
            const double du = fan_[0] + (fan_[1] - fan_[0]) * across[ray / kRaysEachSide] - at_.u;
            const double dv = fan_[2] + (fan_[3] - fan_[2]) * up[ray / kRaysEachSide] - at_.v;
            ends[ray] = {du, dv, distance(place(du, dv))};
            longest = std::max(longest, ends[ray].z);
        }
        inner.fill(on_surface(0, 0, 0));
        int zone = 0;
        for (double from = 0, to; from < std::min(longest, at_.outer); from = to, inner = outer) {
            while (radii_[zone + 1] <= from) ++zone;
            to = from + std::min(std::max(from, std::min(cell_ / 2, 10.0)), std::max(cell_ / 2, from / 6));
            if (to + 0.3 * (to - from) > radii_[zone + 1]) to = radii_[zone + 1];
            for (int ray = 0; ray < kRays; ++ray) {
                const Spot end = ends[ray];
                const double share = std::min(to / end.z, 1.0);
                outer[ray] =
                    from >= end.z ? inner[ray] : on_surface(share * end.x, share * end.y, share * end.z);
            }
            const auto add = [&](const Spot& a, const Spot& b, const Spot& c, Unknown unit) {
                if (std::isnan(a.z + b.z + c.z))
                    note_gap(from, to);
                else
                    zones_[zone].add(a, b, c, 1, unit);
            };
            for (int ray = 0; ray < kRays; ++ray) {
                const int next = (ray + 1) % kRays;
                const double length = ends[ray].z + ends[next].z,
                             middle = std::min(from + to, from + length / 2) / (2 * length);
                const Unknown unit =
                    unit_at(middle * (ends[ray].x + ends[next].x), middle * (ends[ray].y + ends[next].y));
                if (from < ends[ray].z)
                    add(inner[ray], outer[ray], from > 0 ? inner[next] : outer[next], unit);
                if (from < ends[next].z && from > 0) add(outer[ray], outer[next], inner[next], unit);
            }
        }
    }

    // The station's own height is the better known, so the DEM is bent to meet it, within two cells.
    Spot on_surface(double du, double dv, double radius) const {
        auto [ground, water] = dem_.sample(at_.u + du, at_.v + dv);
        if (at_.grounded != 0 && !std::isnan(result_.ground))
            ground +=
                (at_.height - result_.ground) * std::max(0.0, 1 - radius / std::max(2 * cell_, kFanMetres));
        return place(du, dv, std::max(ground, water) - at_.height);
    }

    const Pyramid& dem_;
    const TerrainSettings& settings_;
    const Station& at_;
    const Units* units_;
    double level_;
    std::array<Columns, kZones> zones_;
    double steps_[2], cell_;
    std::array<double, kZones + 1> radii_;
    std::array<double, 4> fan_ = {INFINITY, -INFINITY, INFINITY, -INFINITY};  // its least and most u, and v
    Correction result_;
};

}  // namespace

void terrain_corrections(const Pyramid& dem, const TerrainSettings& settings, Index count,
                         const Station* stations, Correction* out) {
    parallel_ranges(count, 8, true, [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) out[k] = Walk(dem, settings, stations[k]).run();
    });
}

std::vector<std::vector<Share>> terrain_shares(const Pyramid& dem, const Units& units,
                                               const TerrainSettings& settings, Index count,
                                               const Station* stations, Correction* out) {
    std::vector<std::vector<Share>> found(count);
    parallel_ranges(count, 32, true, [&](Index begin, Index end) {
        Shares shares(units);
        for (Index k = begin; k < end; ++k) {
            out[k] = Walk(dem, settings, stations[k], &shares).run();
            found[k] = shares.take();
        }
    });
    return found;
}

}  // namespace smooth
