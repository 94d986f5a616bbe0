#include "spline/assembly.hpp"

#include <stdexcept>
#include <utility>

#include "linalg/memory.hpp"
#include "parallel.hpp"

namespace smooth {
namespace {

constexpr Index kPointsAtOnce = 1 << 15;

// The four cubics, and their products, in powers of s = u - 1/2.
struct Polynomials {
    double cubic[4][4] = {{1.0 / 48, -1.0 / 8, 1.0 / 4, -1.0 / 6},
                          {23.0 / 48, -5.0 / 8, -1.0 / 4, 1.0 / 2},
                          {23.0 / 48, 5.0 / 8, -1.0 / 4, -1.0 / 2},
                          {1.0 / 48, 1.0 / 8, 1.0 / 4, 1.0 / 6}};
    double product[7][16] = {};  // by power, then by 4 a + c

    constexpr Polynomials() {
        for (int a = 0; a < 4; ++a)
            for (int c = 0; c < 4; ++c)
                for (int p = 0; p < 4; ++p)
                    for (int q = 0; q < 4; ++q) product[p + q][4 * a + c] += cubic[a][p] * cubic[c][q];
    }
};
constexpr Polynomials kPolynomials;

// Calls visit(begin, end) on ranges of cells, in two rounds in which no two ranges share a
// coefficient. The ranges do not depend on the number of threads, so neither do the sums.
template <class Visit>
void each_stripe(const Lattice& lattice, bool parallel, Visit&& visit) {
    const Index total = lattice.cell_count(), reach = lattice.dimensions == 2 ? 3 * lattice.cells[0] + 3 : 3;
    const Index step = std::max(reach, total / 256), stripes = (total + step - 1) / step;
    for (Index round = 0; round < 2; ++round)
        parallel_for((stripes + 1 - round) / 2, parallel, [&](Index k) {
            const Index begin = (2 * k + round) * step;
            visit(begin, std::min(total, begin + step));
        });
}

// The points grouped by cell, each as a record: s, t, weight, and its entry in each column.
struct Sorted {
    std::vector<Index> starts;
    std::unique_ptr<double[]> records;
    Index length;
};

Sorted sort_by_cell(const Lattice& shared, Points points, const double* weights,
                    const std::vector<const double*>& columns) {
    const Index cells = shared.cell_count(), length = 3 + Index(columns.size());
    const Index parts = std::clamp<Index>(points.count / std::max(cells, kPointsAtOnce), 1, thread_count());
    const Index step = std::max<Index>(1, (points.count + parts - 1) / parts);
    std::vector<Index> next(parts * cells, 0);
    parallel_ranges(points.count, step, true, [&](Index begin, Index end) {
        const Lattice lattice = shared;  // a copy, which the stores below cannot be taken to change
        Index* count = next.data() + begin / step * cells;
        for (Index k = begin; k < end; ++k) {
            const Index cell = locate(lattice, points, k).cell;
            if (cell < 0) throw std::invalid_argument("a point lies outside the lattice");
            ++count[cell];
        }
    });
    Sorted sorted{std::vector<Index>(cells + 1, 0), uninitialised<double>(points.count * length), length};
    for (Index cell = 0, total = 0; cell < cells; sorted.starts[++cell] = total)
        for (Index part = 0; part < parts; ++part) total += std::exchange(next[part * cells + cell], total);
    parallel_ranges(points.count, step, true, [&](Index begin, Index end) {
        const Lattice lattice = shared;
        Index* slot = next.data() + begin / step * cells;
        for (Index k = begin; k < end; ++k) {
            const Place place = locate(lattice, points, k);
            double* record = sorted.records.get() + length * slot[place.cell]++;
            record[0] = place.u - 0.5;
            record[1] = place.v - 0.5;
            record[2] = weights ? weights[k] : 1;
            for (Index c = 3; c < length; ++c) record[c] = columns[c - 3][k];
        }
    });
    return sorted;
}

// sums[q][p] = Σ w tᵠ sᵖ, times the record's entry at `column` if that is not 0.
template <int Q, int P>
SMOOTH_INLINE void moments(const double* record, const double* end, Index length, Index column,
                           double (&sums)[Q][P]) {
    // The powers of a batch are written first: read back at once as vectors, they would stall.
    constexpr Index kBatch = 32;
    double along[kBatch][P], across[kBatch][Q];
    while (record != end) {
        Index count = 0;
        for (; count < kBatch && record != end; ++count, record += length) {
            double s = 1, t = column ? record[2] * record[column] : record[2];
            for (int p = 0; p < P; ++p, s *= record[0]) along[count][p] = s;
            for (int q = 0; q < Q; ++q, t *= record[1]) across[count][q] = t;
        }
        for (int p = 0; p < P; p += 4) {
            double part[Q][4] = {};
            for (Index k = 0; k < count; ++k)
                for (int q = 0; q < Q; ++q) add_scaled<4>(across[k][q], along[k] + p, part[q]);
            for (int q = 0; q < Q; ++q) add_scaled<4>(1, part[q], sums[q] + p);
        }
    }
}

template <int Rows>
SMOOTH_INLINE bool add_cell(const Lattice& lattice, const Unknown* numbers, Index unknowns,
                            const Sorted& sorted, Index cell, double* stencils, double* projections) {
    constexpr int kPowers = 2 * Rows - 1;
    const double* begin = sorted.records.get() + sorted.length * sorted.starts[cell];
    const double* end = sorted.records.get() + sorted.length * sorted.starts[cell + 1];
    const Unknown* corner = numbers + lattice.first_knot(cell);

    double sums[kPowers][8] = {}, along[kPowers][16] = {};
    moments(begin, end, sorted.length, 0, sums);
    for (int q = 0; q < kPowers; ++q)
        for (int p = 0; p < 7; ++p) add_scaled<16>(sums[q][p], kPolynomials.product[p], along[q]);
    for (int b = 0; b < Rows; ++b) {
        double pairs[Rows][16] = {};
        for (int d = 0; d <= b; ++d)
            for (int q = 0; q < kPowers; ++q)
                add_scaled<16>(Rows == 1 ? 1 : kPolynomials.product[q][4 * b + d], along[q], pairs[d]);
        for (int a = 0; a < 4; ++a) {
            const Index unknown = corner[b * lattice.row_length() + a];
            if (unknown < 0) return false;
            double* stencil = stencils + unknown * lattice.stencil_size();
            each_pair<Rows>(a, b, [&](int c, int d, int slot) { stencil[slot] += pairs[d][4 * a + c]; });
        }
    }
    for (Index column = 3; column < sorted.length; ++column) {
        double low[Rows][4] = {}, mixed[Rows][4] = {};
        moments(begin, end, sorted.length, column, low);
        for (int b = 0; b < Rows; ++b)
            for (int q = 0; q < Rows; ++q)
                for (int p = 0; p < 4; ++p)
                    mixed[b][p] += low[q][p] * (Rows == 1 ? 1 : kPolynomials.cubic[b][q]);
        for (int b = 0; b < Rows; ++b)
            for (int a = 0; a < 4; ++a) {
                double sum = 0;
                for (int p = 0; p < 4; ++p) sum += mixed[b][p] * kPolynomials.cubic[a][p];
                projections[(column - 3) * unknowns + corner[b * lattice.row_length() + a]] += sum;
            }
    }
    return true;
}

SMOOTH_VECTORISED bool add_cells(const Lattice& lattice, const Unknown* numbers, Index unknowns,
                                 const Sorted& sorted, Index begin, Index end, double* stencils,
                                 double* projections) {
    for (Index cell = begin; cell < end; ++cell) {
        if (sorted.starts[cell] == sorted.starts[cell + 1]) continue;
        const bool added = lattice.dimensions == 2
                               ? add_cell<4>(lattice, numbers, unknowns, sorted, cell, stencils, projections)
                               : add_cell<1>(lattice, numbers, unknowns, sorted, cell, stencils, projections);
        if (!added) return false;
    }
    return true;
}

template <int Rows>
void add_matrix(const Lattice& lattice, const Unknown* corner, const double* matrix, double* stencils) {
    for (int b = 0; b < Rows; ++b)
        for (int a = 0; a < 4; ++a) {
            const Index unknown = corner[b * lattice.row_length() + a];
            double* stencil = stencils + unknown * lattice.stencil_size();
            const double* row = matrix + (4 * b + a) * 4 * Rows;
            each_pair<Rows>(a, b, [&](int c, int d, int slot) { stencil[slot] += row[4 * d + c]; });
        }
}

// Calls visit(unknown, neighbours) with each unknown's stencil of numbers, -1 where there is none.
template <class Visit>
void each_stencil(const Lattice& lattice, const Unknown* numbers, Visit&& visit) {
    const Index length = lattice.row_length(), size = lattice.stencil_size(), rows_before = size / 7;
    parallel_ranges(lattice.knot_count(), 4096, true, [&](Index begin, Index end) {
        for (Index knot = begin; knot < end; ++knot) {
            if (numbers[knot] < 0) continue;
            const Index column = knot % length;
            Unknown neighbours[25];
            for (Index slot = 0; slot < size; ++slot) {
                const Index across = slot % 7 - 3, other = knot + (slot / 7 - rows_before) * length + across;
                neighbours[slot] =
                    other >= 0 && column + across >= 0 && column + across < length ? numbers[other] : -1;
            }
            visit(Index(numbers[knot]), neighbours);
        }
    });
}

}  // namespace

Index number_knots(const Lattice& lattice, const bool* active, Unknown* numbers) {
    std::fill_n(numbers, lattice.knot_count(), -1);
    for (Index cell = 0; cell < lattice.cell_count(); ++cell)
        for (int row = 0; active[cell] && row < (lattice.dimensions == 2 ? 4 : 1); ++row)
            std::fill_n(numbers + lattice.first_knot(cell) + row * lattice.row_length(), 4, 0);
    Unknown count = 0;
    for (Index knot = 0; knot < lattice.knot_count(); ++knot)
        if (numbers[knot] == 0) numbers[knot] = count++;
    return count;
}

void find_neighbours(const Lattice& lattice, const Unknown* numbers, bool* present, Index* starts) {
    const Index size = lattice.stencil_size();
    each_stencil(lattice, numbers, [&](Index unknown, const Unknown* neighbours) {
        Index count = 0;
        for (Index slot = 0; slot < size; ++slot)
            count += present[unknown * size + slot] = neighbours[slot] >= 0;
        starts[unknown + 1] = count;
    });
}

void list_neighbours(const Lattice& lattice, const Unknown* numbers, const Index* starts, Unknown* columns) {
    each_stencil(lattice, numbers, [&](Index unknown, const Unknown* neighbours) {
        std::copy_if(neighbours, neighbours + lattice.stencil_size(), columns + starts[unknown],
                     [](Unknown n) { return n >= 0; });
    });
}

void mark_cells(const Lattice& lattice, Points points, bool* occupied) {
    parallel_ranges(points.count, kPointsAtOnce, true, [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) {
            const Index cell = locate(lattice, points, k).cell;
            if (cell < 0) continue;
            bool marked;  // reading first keeps the threads from fighting over cache lines
#pragma omp atomic read
            marked = occupied[cell];
            if (marked) continue;
#pragma omp atomic write
            occupied[cell] = true;
        }
    });
}

void assemble_data(const Lattice& lattice, const Unknown* numbers, Index unknowns, Points points,
                   const double* weights, const std::vector<const double*>& columns, double* stencils,
                   double* projections) {
    const Sorted sorted = sort_by_cell(lattice, points, weights, columns);
    each_stripe(lattice, points.count > 2000, [&](Index begin, Index end) {
        if (!add_cells(lattice, numbers, unknowns, sorted, begin, end, stencils, projections))
            throw std::invalid_argument("a point lies in a cell that is not active");
    });
}

namespace {

// Calls visit(row, corner, matrix) for each active cell in a range, with the numbers of its knots.
template <int Rows, class Visit>
void each_cell(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, Index begin, Index end,
               Visit&& visit) {
    constexpr int kSize = 16 * Rows * Rows;
    for (Index cell = begin; cell < end; ++cell) {
        const Index row = cells.rows[cell];
        if (row < 0) continue;
        double matrix[kSize] = {};
        for (Index k = 0; k < cells.count; ++k)
            add_scaled<kSize>(cells.factors[row * cells.count + k], cells.matrices + k * kSize, matrix);
        visit(row, numbers + lattice.first_knot(cell), matrix);
    }
}

template <int Rows>
void add_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, double* stencils) {
    each_stripe(lattice, lattice.cell_count() > 2000, [&](Index begin, Index end) {
        each_cell<Rows>(lattice, numbers, cells, begin, end,
                        [&](Index, const Unknown* corner, const double* matrix) {
                            add_matrix<Rows>(lattice, corner, matrix, stencils);
                        });
    });
}

template <int Rows>
void trace_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, const double* stencils,
                 double* traces) {
    const auto trace = [&](Index row, const Unknown* corner, const double* matrix) {
        double sum = 0;
        for (int b = 0; b < Rows; ++b)
            for (int a = 0; a < 4; ++a) {
                const double* stencil = stencils + corner[b * lattice.row_length() + a] * lattice.stencil_size();
                const double* entries = matrix + (4 * b + a) * 4 * Rows;
                each_pair<Rows>(a, b, [&](int c, int d, int slot) {
                    sum += (c == a && d == b ? 1 : 2) * stencil[slot] * entries[4 * d + c];
                });
            }
        traces[row] = sum;
    };
    parallel_ranges(lattice.cell_count(), 2048, true, [&](Index begin, Index end) {
        each_cell<Rows>(lattice, numbers, cells, begin, end, trace);
    });
}

}  // namespace

void assemble_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, double* stencils) {
    (lattice.dimensions == 2 ? add_cells<4> : add_cells<1>)(lattice, numbers, cells, stencils);
}

void cell_traces(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, const double* stencils,
                 double* traces) {
    (lattice.dimensions == 2 ? trace_cells<4> : trace_cells<1>)(lattice, numbers, cells, stencils, traces);
}

}  // namespace smooth
