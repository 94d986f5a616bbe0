"""Filters of gravity and magnetic grids, which may have gaps, trends and ragged edges.

Each takes an xarray grid and returns one on the same nodes. Given a fit instead, a linear filter
also returns its standard error. Lengths are metres, or text such as "2km".
"""

from smooth.filters.potential import (
    derivative,
    downward,
    reduce_to_pole,
    tilt,
    total_gradient,
    upward,
)
from smooth.filters.source import FitGrid
from smooth.filters.wavelengths import Separation, highpass, lowpass, separate, spectrum

__all__ = [
    "FitGrid",
    "Separation",
    "derivative",
    "downward",
    "highpass",
    "lowpass",
    "reduce_to_pole",
    "separate",
    "spectrum",
    "tilt",
    "total_gradient",
    "upward",
]
