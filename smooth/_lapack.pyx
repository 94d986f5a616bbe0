# cython: language_level=3
"""Hands SciPy's BLAS to the C++ kernels, so that the build needs no library of its own."""

from scipy.linalg.cython_blas cimport dgemm, dgemv, dsymm, dsyrk


def addresses():
    """Return the address of each routine, by name."""
    return {
        "dgemm": <size_t> <void *> dgemm,
        "dgemv": <size_t> <void *> dgemv,
        "dsymm": <size_t> <void *> dsymm,
        "dsyrk": <size_t> <void *> dsyrk,
    }
