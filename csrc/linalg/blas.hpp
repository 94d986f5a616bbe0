// The BLAS, through a table of function pointers that the host program fills.
// All matrices are column-major, and triangular or symmetric ones keep their lower half.
#pragma once

#include "common.hpp"

namespace smooth::blas {

struct Table {
    void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
                  int*);
    void (*dgemv)(char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*);
    void (*dsymm)(char*, char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*);
    void (*dsyrk)(char*, char*, int*, int*, double*, double*, int*, double*, double*, int*);
};

inline Table table{};

// A view of a column-major matrix.
struct Matrix {
    double* data;
    Index rows, columns, stride;

    double& operator()(Index i, Index j) const { return data[i + j * stride]; }
    Matrix part(Index i, Index j, Index m, Index n) const { return {data + i + j * stride, m, n, stride}; }
    Matrix row_range(Index begin, Index end) const { return part(begin, 0, end - begin, columns); }
    Matrix column_range(Index begin, Index end) const { return part(0, begin, rows, end - begin); }
};

// c = alpha op(a) op(b) + beta c, where op is 'N' or 'T'.
inline void gemm(char op_a, char op_b, double alpha, Matrix a, Matrix b, double beta, Matrix c) {
    const Index inner = op_a == 'N' ? a.columns : a.rows;
    if (c.rows * c.columns * inner <= 128) {  // a call would cost more than the sum
        for (Index j = 0; j < c.columns; ++j)
            for (Index i = 0; i < c.rows; ++i) {
                double sum = 0;
                for (Index p = 0; p < inner; ++p)
                    sum += (op_a == 'N' ? a(i, p) : a(p, i)) * (op_b == 'N' ? b(p, j) : b(j, p));
                c(i, j) = alpha * sum + (beta == 0 ? 0 : beta * c(i, j));
            }
        return;
    }
    int m = int(c.rows), n = int(c.columns), k = int(inner);
    int lda = int(a.stride), ldb = int(b.stride), ldc = int(c.stride);
    if (n <= 3 && op_b == 'N') {  // gemm would copy all of a first
        int rows = int(a.rows), columns = int(a.columns), one = 1;
        for (Index j = 0; j < n; ++j)
            table.dgemv(&op_a, &rows, &columns, &alpha, a.data, &lda, &b(0, j), &one, &beta, &c(0, j), &one);
        return;
    }
    table.dgemm(&op_a, &op_b, &m, &n, &k, &alpha, a.data, &lda, b.data, &ldb, &beta, c.data, &ldc);
}

// c = alpha a b + beta c, with a symmetric.
inline void symm(double alpha, Matrix a, Matrix b, double beta, Matrix c) {
    if (c.rows == 0 || c.columns == 0) return;
    char left = 'L', lower = 'L';
    int m = int(c.rows), n = int(c.columns), lda = int(a.stride), ldb = int(b.stride), ldc = int(c.stride);
    table.dsymm(&left, &lower, &m, &n, &alpha, a.data, &lda, b.data, &ldb, &beta, c.data, &ldc);
}

// c = alpha a aᵀ + beta c.
inline void syrk(double alpha, Matrix a, double beta, Matrix c) {
    if (c.rows == 0) return;
    char lower = 'L', plain = 'N';
    int n = int(c.rows), k = int(a.columns), lda = int(a.stride), ldc = int(c.stride);
    table.dsyrk(&lower, &plain, &n, &k, &alpha, a.data, &lda, &beta, c.data, &ldc);
}

}  // namespace smooth::blas
