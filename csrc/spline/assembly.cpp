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

// The lower half of a cell's matrix lies in the stencils as runs of four, one for each coefficient
// (a, b) and each row d up to b. The last run of a stencil ends at the diagonal.
template <int Rows>
constexpr int kRuns = 2 * Rows*(Rows + 1);

// Calls visit(run, a, b, d, c), where c is the column at which the run begins, and may be below 0.
template <int Rows, class Visit>
SMOOTH_INLINE void each_run(Visit&& visit) {
    int run = 0;
#pragma GCC unroll 4
    for (int b = 0; b < Rows; ++b)
#pragma GCC unroll 4
        for (int a = 0; a < 4; ++a)
#pragma GCC unroll 4
            for (int d = 0; d <= b; ++d) visit(run++, a, b, d, d < b ? 0 : a - 3);
}

template <int Rows>
std::vector<double> as_runs(CellMatrices cells, double off_diagonal) {
    std::vector<double> runs(cells.count * 4 * kRuns<Rows>, 0.0);
    for (Index k = 0; k < cells.count; ++k)
        each_run<Rows>([&](int run, int a, int b, int d, int first) {
            for (int c = std::max(first, 0); c < first + 4; ++c)
                runs[4 * (run * cells.count + k) + c - first] =
                    (c == a && d == b ? 1 : off_diagonal) *
                    cells.matrices[((k * Rows + b) * 4 + a) * 4 * Rows + 4 * d + c];
        });
    return runs;
}

// Adds each cell's matrix to the stencils, or with `traces` multiplies it with them.
template <int Rows, bool Trace>
SMOOTH_INLINE void visit_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells,
                               const double* runs, Index begin, Index end, const double* stencils,
                               double* out) {
    constexpr int size = Rows == 4 ? 25 : 4;
    for (Index cell = begin; cell < end; ++cell) {
        const Index row = cells.rows[cell];
        if (row < 0) continue;
        const Unknown* const corner = numbers + lattice.first_knot(cell);
        const double* const factors = cells.factors + row * cells.count;
        double matrix[kRuns<Rows>][4] = {}, sums[4] = {};
        for (int run = 0; run < kRuns<Rows>; run += 4)
            for (Index k = 0; k < cells.count; ++k)
                for (int r = run; r < run + 4; ++r)
                    add_scaled<4>(factors[k], runs + 4 * (r * cells.count + k), matrix[r]);
        each_run<Rows>([&](int run, int a, int b, int d, int first) {
            const Index place =
                (Index(corner[b * lattice.row_length()]) + a + 1) * size - 1 + 7 * (d - b) + first - a;
            if constexpr (Trace)
                for (int c = 0; c < 4; ++c) sums[c] += matrix[run][c] * stencils[place + c];
            else
                add_scaled<4>(1, matrix[run], out + place);
        });
        if constexpr (Trace) out[row] = sums[0] + sums[1] + sums[2] + sums[3];
    }
}

// With `stencils`, writes traces. Without, adds to the stencils in `out`.
SMOOTH_VECTORISED void visit_range(const Lattice& lattice, const Unknown* numbers, CellMatrices cells,
                                   const double* runs, Index begin, Index end, const double* stencils,
                                   double* out) {
    if (lattice.dimensions == 2 && stencils)
        visit_cells<4, true>(lattice, numbers, cells, runs, begin, end, stencils, out);
    else if (lattice.dimensions == 2)
        visit_cells<4, false>(lattice, numbers, cells, runs, begin, end, stencils, out);
    else if (stencils)
        visit_cells<1, true>(lattice, numbers, cells, runs, begin, end, stencils, out);
    else
        visit_cells<1, false>(lattice, numbers, cells, runs, begin, end, stencils, out);
}

}  // namespace

void assemble_cells(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, double* stencils) {
    const auto runs = (lattice.dimensions == 2 ? as_runs<4> : as_runs<1>)(cells, 1);
    each_stripe(lattice, lattice.cell_count() > 2000, [&](Index begin, Index end) {
        visit_range(lattice, numbers, cells, runs.data(), begin, end, nullptr, stencils);
    });
}

void cell_traces(const Lattice& lattice, const Unknown* numbers, CellMatrices cells, const double* stencils,
                 double* traces) {
    const auto runs = (lattice.dimensions == 2 ? as_runs<4> : as_runs<1>)(cells, 2);
    parallel_ranges(lattice.cell_count(), 2048, true, [&](Index begin, Index end) {
        visit_range(lattice, numbers, cells, runs.data(), begin, end, stencils, traces);
    });
}

}  // namespace smooth
