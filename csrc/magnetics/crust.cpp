#include "magnetics/crust.hpp"

namespace smooth {
namespace {

constexpr double kSides = 5;  // a block is taken whole from this many of its own sides away
constexpr int kBatch = 128;

// Blocks that wait to be summed, as seen from one reading.
struct Batch {
    double west[kBatch], east[kBatch], south[kBatch], north[kBatch], top[kBatch], moment[3][kBatch];
    double anomaly[kBatch];
    Index column[kBatch];
    int count = 0;
};

// The change of a dipole's anomaly as it moves by q from r. That anomaly is p / |r|^5, with p quadratic in r.
SMOOTH_INLINE double moved_dipole(double x, double y, double z, double qx, double qy, double qz, Coupling w) {
    const double zz = -(w.xx + w.yy), xx = 3 * w.xx + zz, yy = 3 * w.yy + zz;
    const double px = 2 * xx * x + 3 * (w.xy * y + w.xz * z), py = 2 * yy * y + 3 * (w.xy * x + w.yz * z);
    const double pz = 2 * zz * z + 3 * (w.xz * x + w.yz * y), p = (px * x + py * y + pz * z) / 2;
    const double inverse = 1 / (x * x + y * y + z * z + kNudge);
    const double change = px * qx + py * qy + pz * qz - 5 * p * (qx * x + qy * y + qz * z) * inverse;
    return change * inverse * inverse * std::sqrt(inverse);
}

SMOOTH_VECTORISED void evaluate(Batch& b, double bottom, Coupling w) {
    for (int k = 0, count = b.count; k < count; ++k)
        b.anomaly[k] = one_anomaly({b.west[k], b.east[k]}, {b.south[k], b.north[k]}, {bottom, b.top[k]}, w) +
                       moved_dipole((b.west[k] + b.east[k]) / 2, (b.south[k] + b.north[k]) / 2, b.top[k],
                                    b.moment[0][k], b.moment[1][k], b.moment[2][k], w);
}

}  // namespace

struct Crust::Grid {
    const std::vector<double>&x, &y;
    const double* tops;
};

struct Crust::Cells {
    Index west, east, south, north;
};

Crust::Crust(const std::array<std::vector<double>, 2>& edges, const std::array<std::vector<Index>, 2>& firsts,
             const double* tops, double bottom, Coupling coupling)
    : columns_((firsts[0].size() - 1) * (firsts[1].size() - 1)), bottom_(bottom), coupling_(coupling) {
    const Index across = firsts[0].size() - 1;
    blocks_.resize(columns_);
    for (Index k = 0; k < columns_; ++k) {
        const Index i = k % across, j = k / across;
        build({edges[0], edges[1], tops}, k,
              {firsts[0][i], firsts[0][i + 1], firsts[1][j], firsts[1][j + 1]});
    }
}

// Returns the lowest and the highest of the block's cells.
Span Crust::build(const Grid& grid, Index place, const Cells& cells) {
    Block block{
        grid.x[cells.west], grid.x[cells.east], grid.y[cells.south], grid.y[cells.north], 0, {}, 0, 0, 0};
    const double width = block.east - block.west, length = block.north - block.south;
    const bool wide = cells.east - cells.west > 1, tall = cells.north - cells.south > 1;
    if (!wide && !tall) {
        block.top = grid.tops[cells.south * (grid.x.size() - 1) + cells.west];
        blocks_[place] = block;
        return {block.top, block.top};
    }
    const auto halfway = [](const std::vector<double>& edges, Index low, Index high) -> Index {
        const double middle = edges[low] + 0.499 * (edges[high] - edges[low]);
        return std::lower_bound(&edges[low + 1], &edges[high - 1], middle) - edges.data();
    };
    const bool by_x = wide && (!tall || 1.5 * width > length), by_y = tall && (!wide || 1.5 * length > width);
    const Index xs[] = {cells.west, by_x ? halfway(grid.x, cells.west, cells.east) : cells.east, cells.east};
    const Index ys[] = {cells.south, by_y ? halfway(grid.y, cells.south, cells.north) : cells.north,
                        cells.north};
    block.first_child = blocks_.size();
    blocks_.resize(blocks_.size() + (1 + by_x) * (1 + by_y));
    Span range{HUGE_VAL, -HUGE_VAL};
    for (int j = 0; j <= by_y; ++j)
        for (int i = 0; i <= by_x; ++i) {
            const Span own =
                build(grid, block.first_child + block.children++, {xs[i], xs[i + 1], ys[j], ys[j + 1]});
            range = {std::min(range.low, own.low), std::max(range.high, own.high)};
        }
    const Block *first = &blocks_[block.first_child], *last = first + block.children;
    const auto area = [](const Block& b) { return (b.east - b.west) * (b.north - b.south); };
    for (const Block* part = first; part < last; ++part) block.top += part->top * area(*part) / area(block);
    for (const Block* part = first; part < last; ++part) {
        const double rise = part->top - block.top, volume = rise * area(*part);
        block.moment[0] += part->moment[0] + volume * (part->west + part->east - block.west - block.east) / 2;
        block.moment[1] +=
            part->moment[1] + volume * (part->south + part->north - block.south - block.north) / 2;
        block.moment[2] += part->moment[2] + volume * rise / 2;
    }
    const double side = std::max({width, length, range.high - range.low});
    if (range.low < range.high)
        block.reach = kSides * kSides * side * side;
    else
        blocks_.resize(block.first_child);  // flat ground is one prism from anywhere
    blocks_[place] = block;
    return range;
}

// Calls add(column, anomaly) for the parts of every column.
template <class Add>
void Crust::walk(Reading at, Add&& add) const {
    Batch batch;
    const auto flush = [&] {
        evaluate(batch, bottom_ - at.z, coupling_);
        for (int k = 0; k < batch.count; ++k) add(batch.column[k], batch.anomaly[k]);
        batch.count = 0;
    };
    std::vector<Index> waiting;
    for (Index column = 0; column < columns_; ++column)
        for (Index place = column;; place = waiting.back(), waiting.pop_back()) {
            const Block& b = blocks_[place];
            const double x = (b.west + b.east) / 2 - at.x, y = (b.south + b.north) / 2 - at.y,
                         z = b.top - at.z;
            if (x * x + y * y + z * z < b.reach) {
                for (Unknown k = 0; k < b.children; ++k) waiting.push_back(b.first_child + k);
                continue;
            }
            const int k = batch.count++;
            batch.west[k] = b.west - at.x, batch.east[k] = b.east - at.x;
            batch.south[k] = b.south - at.y, batch.north[k] = b.north - at.y;
            batch.top[k] = z, batch.column[k] = column;
            for (int axis = 0; axis < 3; ++axis) batch.moment[axis][k] = b.moment[axis];
            if (batch.count == kBatch) flush();
            if (waiting.empty()) break;
        }
    flush();
}

void Crust::rows(Index groups, const Index* starts, const Reading* readings, const double* shares,
                 double* out) const {
    parallel_for(groups, true, [&](Index group) {
        double* row = out + group * columns_;
        std::fill_n(row, columns_, 0.0);
        for (Index i = starts[group]; i < starts[group + 1]; ++i)
            walk(readings[i],
                 [row, share = shares[i]](Index column, double own) { row[column] += share * own; });
    });
}

void Crust::anomaly(Index count, const Reading* readings, const double* magnetization, double* out) const {
    parallel_ranges(count, 16, true, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            double sum = 0;
            walk(readings[i], [&](Index column, double own) { sum += magnetization[column] * own; });
            out[i] = sum;
        }
    });
}

}  // namespace smooth
