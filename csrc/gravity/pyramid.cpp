#include "gravity/pyramid.hpp"

#include <algorithm>

#include "parallel.hpp"

namespace smooth {

Pyramid::Pyramid(Index columns, Index rows, const float* ground, const float* surface)
    : columns_(columns), rows_(rows), ground_(ground), surface_(surface) {
    for (int level = 1; shrunk(std::max(columns, rows), level - 1) > 1; ++level) {
        const Index across = shrunk(columns, level), down = shrunk(rows, level);
        std::vector<Block> blocks(across * down);
        parallel_ranges(down, 16, across * down > 10000, [&](Index begin, Index end) {
            for (Index j = begin; j < end; ++j)
                for (Index i = 0; i < across; ++i) blocks[j * across + i] = merged(level, i, j);
        });
        for (Index k = 0; k < across * down; ++k) {
            if (blocks[k].whole() || blocks[k].empty()) continue;
            blocks[k].tag = std::int32_t(holed_.size());
            holed_.push_back(merged_moments(level, k % across, k / across));
        }
        levels_.push_back(std::move(blocks));
    }
}

Block Pyramid::merged(int level, Index i, Index j) const {
    const Block parts[] = {at(level - 1, 2 * i, 2 * j), at(level - 1, 2 * i + 1, 2 * j),
                           at(level - 1, 2 * i, 2 * j + 1), at(level - 1, 2 * i + 1, 2 * j + 1)};
    const double mean = (double(parts[0].z) + parts[1].z + parts[2].z + parts[3].z) / 4;
    if (std::isnan(mean)) {
        const bool empty = std::all_of(parts, parts + 4, [](const Block& part) { return part.empty(); });
        return {NAN, empty ? Block::kEmpty : 0, 0, 0, 0};
    }
    const double offset = double(Index{1} << level) / 4;
    double uz = 0, vz = 0, zz = 0;
    for (int k = 0; k < 4; ++k) {
        const double rise = parts[k].z - mean;
        uz += parts[k].uz + (k & 1 ? offset : -offset) * rise;
        vz += parts[k].vz + (k & 2 ? offset : -offset) * rise;
        zz += parts[k].zz + rise * rise;
    }
    return {float(mean), 0, float(uz / 4), float(vz / 4), float(zz / 4)};
}

Moments Pyramid::merged_moments(int level, Index i, Index j) const {
    const double half = double(Index{1} << (level - 1));
    Moments sum{};
    for (int k = 0; k < 4; ++k) {
        const Block block = at(level - 1, 2 * i + k % 2, 2 * j + k / 2);
        if (block.empty()) continue;
        const Moments part = moments(block, half);
        const double du = part.u + half * (k % 2 - 0.5) - sum.u, dv = part.v + half * (k / 2 - 0.5) - sum.v;
        const double dz = part.z - sum.z, share = part.cells / (sum.cells + part.cells);
        const auto pooled = [&](double before, double own, double apart) {
            return (1 - share) * (before + share * apart) + share * own;
        };
        sum = {sum.cells + part.cells,
               sum.u + share * du,
               sum.v + share * dv,
               sum.z + share * dz,
               pooled(sum.uu, part.uu, du * du),
               pooled(sum.uv, part.uv, du * dv),
               pooled(sum.vv, part.vv, dv * dv),
               pooled(sum.uz, part.uz, du * dz),
               pooled(sum.vz, part.vz, dv * dz),
               pooled(sum.zz, part.zz, dz * dz)};
    }
    return sum;
}

Pyramid::Sample Pyramid::sample(double u, double v) const {
    if (!(u >= 0 && v >= 0 && u <= double(columns_) && v <= double(rows_))) return {NAN, -INFINITY};
    const Index west = Index(u + 0.5) - 1, south = Index(v + 0.5) - 1;
    const double across = u - 0.5 - double(west), up = v - 0.5 - double(south);
    double sum = 0, weights = 0, water = -INFINITY;
    for (int k = 0; k < 4; ++k) {
        const Index cell = std::clamp<Index>(south + k / 2, 0, rows_ - 1) * columns_ +
                           std::clamp<Index>(west + k % 2, 0, columns_ - 1);
        if (std::isnan(ground_[cell])) continue;
        const double weight = (k % 2 ? across : 1 - across) * (k / 2 ? up : 1 - up);
        sum += weight * ground_[cell];
        weights += weight;
        if (surface_[cell] > ground_[cell]) water = std::max<double>(water, surface_[cell]);
    }
    return {weights > 0.2499 ? sum / weights : NAN, water};
}

}  // namespace smooth
