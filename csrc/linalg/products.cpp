#include "linalg/products.hpp"

#include <algorithm>

namespace smooth {
namespace {

void blas_product(double alpha, Matrix a, Form a_form, Matrix b, Form b_form, double beta, Matrix c,
                  bool lower) {
    if (a_form == Form::symmetric) return blas::symm(alpha, a, b, beta, c);
    const bool a_plain = a_form == Form::plain, b_plain = b_form == Form::plain;
    Index first = 0;
    if (lower && a_plain && !b_plain && a.data == b.data && c.columns > 48) {
        first = c.columns;
        blas::syrk(alpha, b, beta, c.row_range(0, first));
    }
    blas::gemm(a_plain ? 'N' : 'T', b_plain ? 'N' : 'T', alpha, a_plain ? a.row_range(first, a.rows) : a, b,
               beta, c.row_range(first, c.rows));
}

#if defined(__x86_64__) && defined(__GNUC__)
#define SMOOTH_OWN_PRODUCTS

typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
constexpr Index kRows = 12, kColumns = 4;  // of a tile of c, which takes 12 of the 16 registers
constexpr Index kDepth = 256;              // a strip of a then stays in the first cache
constexpr Index kLargest = 40000;          // entries of b, which must stay in the second cache

// Copies rows [i, i + count) and columns [first, first + depth) of a, with zeros in the rows left over.
template <int Fours>
SMOOTH_INLINE void copy_strip(Matrix a, Form form, Index i, Index count, Index first, Index depth,
                              double* __restrict strip) {
    constexpr Index height = 4 * Fours;
    const auto within = [&](Index column) { return std::clamp<Index>(column - first, 0, depth); };
    const bool symmetric = form == Form::symmetric;
    const Index plain_end = symmetric ? within(i) : form == Form::plain ? depth : 0;
    const Index mixed_end = symmetric ? within(i + count) : plain_end;
    if (count < height)
        for (Index p = 0; p < depth; ++p) *reinterpret_cast<Four*>(strip + (p + 1) * height - 4) = Four{};
    for (Index p = 0; p < plain_end; ++p) {
        const double* const from = &a(i, first + p);
        for (Index r = 0; r < height - 4; r += 4)
            *reinterpret_cast<Four*>(strip + p * height + r) = *reinterpret_cast<const Four*>(from + r);
        for (Index r = height - 4; r < height; ++r)
            if (r < count) strip[p * height + r] = from[r];
    }
    for (Index p = plain_end; p < mixed_end; ++p)
        for (Index r = 0; r < count; ++r)
            strip[p * height + r] = a(std::max(i + r, first + p), std::min(i + r, first + p));
    Index r = 0;
    for (; r + 4 <= count && mixed_end < depth; r += 4) {
        const double *const from = &a(first, i + r), *const next = from + 2 * a.stride;
        for (Index p = mixed_end; p < depth; ++p)
            *reinterpret_cast<Four*>(strip + p * height + r) =
                Four{from[p], from[p + a.stride], next[p], next[p + a.stride]};
    }
    for (; r < count; ++r)
        for (Index p = mixed_end; p < depth; ++p) strip[p * height + r] = a(first + p, i + r);
}

// The entry (p, j) of b lies at data[p * down + j * across].
struct Strided {
    const double* data;
    Index down, across;
};

template <int Fours, int Columns>
SMOOTH_INLINE void tile(double alpha, const double* strip, Index depth, Strided b, bool add, Matrix c) {
    Four sums[Columns][Fours] = {};
    for (Index p = 0; p < depth; ++p, strip += 4 * Fours, b.data += b.down) {
#pragma GCC unroll 4
        for (int j = 0; j < Columns; ++j)
#pragma GCC unroll 3
            for (int r = 0; r < Fours; ++r)
                sums[j][r] += b.data[j * b.across] * reinterpret_cast<const Four*>(strip)[r];
    }
#pragma GCC unroll 4
    for (int j = 0; j < Columns; ++j)
#pragma GCC unroll 3
        for (int r = 0; r < Fours; ++r) {
            double* const to = &c(4 * r, j);
            const Four sum = alpha * sums[j][r];
            if (r < Fours - 1 || c.rows == 4 * Fours) {
                *reinterpret_cast<Four*>(to) = add ? *reinterpret_cast<Four*>(to) + sum : sum;
                continue;
            }
#pragma GCC unroll 3
            for (int k = 0; k < 3; ++k)
                if (4 * r + k < c.rows) to[k] = add ? to[k] + sum[k] : sum[k];
        }
}

template <int Fours>
SMOOTH_INLINE void strip_product(double alpha, Matrix a, Form form, Index i, Index first, Index depth,
                                 Strided b, bool add, Matrix c) {
    alignas(64) double strip[4 * Fours * kDepth];
    copy_strip<Fours>(a, form, i, c.rows, first, depth, strip);
    Index j = 0;
    for (; j + kColumns <= c.columns; j += kColumns, b.data += kColumns * b.across)
        tile<Fours, kColumns>(alpha, strip, depth, b, add, c.column_range(j, j + kColumns));
    const Matrix rest = c.column_range(j, c.columns);
    if (rest.columns == 3) tile<Fours, 3>(alpha, strip, depth, b, add, rest);
    if (rest.columns == 2) tile<Fours, 2>(alpha, strip, depth, b, add, rest);
    if (rest.columns == 1) tile<Fours, 1>(alpha, strip, depth, b, add, rest);
}

__attribute__((target("avx2,fma"))) void own_product(double alpha, Matrix a, Form form, Strided b,
                                                     Index inner, bool add, Matrix c, bool lower) {
    for (Index first = 0; first < inner; first += kDepth, b.data += kDepth * b.down, add = true) {
        const Index depth = std::min(kDepth, inner - first);
        for (Index i = 0; i < c.rows; i += kRows) {
            const Index count = std::min(kRows, c.rows - i);
            const Matrix part = c.part(i, 0, count, lower ? std::min(c.columns, i + count) : c.columns);
            if (count > 8)
                strip_product<3>(alpha, a, form, i, first, depth, b, add, part);
            else if (count > 4)
                strip_product<2>(alpha, a, form, i, first, depth, b, add, part);
            else
                strip_product<1>(alpha, a, form, i, first, depth, b, add, part);
        }
    }
}
#endif

}  // namespace

void product(double alpha, Matrix a, Form a_form, Matrix b, Form b_form, double beta, Matrix c, bool lower) {
    if (c.rows == 0 || c.columns == 0) return;
#ifdef SMOOTH_OWN_PRODUCTS
    static const bool able = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool plain = b_form == Form::plain;
    const Index inner = plain ? b.rows : b.columns;
    if (able && inner > 0 && inner * c.columns <= kLargest)
        return own_product(alpha, a, a_form, {b.data, plain ? 1 : b.stride, plain ? b.stride : 1}, inner,
                           beta != 0, c, lower);
#endif
    blas_product(alpha, a, a_form, b, b_form, beta, c, lower);
}

}  // namespace smooth
