// A DEM, and its coarsened levels. Cell (i, j) covers u from i to i + 1 and v from j to j + 1.
#pragma once

#include <cmath>
#include <vector>

#include "common.hpp"

namespace smooth {

// A square of cells. If it is whole: their mean height, its covariances with u and v, and its variance.
struct Block {
    float z;
    std::int32_t tag;  // where z is NaN: kEmpty, or the number of its `Moments`
    float uz, vz, zz;

    static constexpr std::int32_t kEmpty = -1;
    bool whole() const { return !std::isnan(z); }
    bool empty() const { return !whole() && tag == kEmpty; }
};

// Those cells of a block that have heights: their count, their centroid from its centre, and covariances.
struct Moments {
    double cells, u, v, z, uu, uv, vv, uz, vz, zz;
};

class Pyramid {
public:
    // `surface` is the ground with any water on it. NaN marks a hole.
    Pyramid(Index columns, Index rows, const float* ground, const float* surface);

    int top() const { return int(levels_.size()); }

    // The block of 2^level cells each way. All that lies outside the DEM is empty. Above the top level, the
    // one block that is not has no moments, and must be split.
    Block at(int level, Index i, Index j) const {
        const Index columns = shrunk(columns_, level);
        if (i < 0 || j < 0 || i >= columns || j >= shrunk(rows_, level)) return {NAN, Block::kEmpty, 0, 0, 0};
        if (level > top()) return {NAN, 0, 0, 0, 0};
        if (level > 0) return levels_[level - 1][j * columns + i];
        return {surface_[j * columns + i], Block::kEmpty, 0, 0, 0};
    }

    Moments moments(const Block& block, double size) const {
        if (!block.whole()) return holed_[block.tag];
        const double spread = size * size / 12;
        return {size * size, 0, 0, block.z, spread, 0, spread, block.uz, block.vz, block.zz};
    }

    struct Sample {
        double ground, water;  // NaN in a hole; the water's level, or minus infinity
    };
    // Bilinear between the centres of those cells that have heights.
    Sample sample(double u, double v) const;

private:
    static Index shrunk(Index count, int level) { return ((count - 1) >> level) + 1; }
    Block merged(int level, Index i, Index j) const;
    Moments merged_moments(int level, Index i, Index j) const;

    Index columns_, rows_;
    const float *ground_, *surface_;
    std::vector<std::vector<Block>> levels_;
    std::vector<Moments> holed_;
};

}  // namespace smooth
