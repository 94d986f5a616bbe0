"""The distance transform, against SciPy's."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.ndimage import distance_transform_edt

from smooth import _core


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(1, 70), st.floats(-4, 0))
@example(0, 1, 1, 0)
@example(0, 1, 70, -1)
@example(0, 70, 1, -1)
@example(0, 300, 400, -4)
def test_distances_are_scipys(seed, rows, columns, log_share):
    random = np.random.default_rng(seed)
    mask = random.random((rows, columns)) < 10**log_share
    mask[random.integers(rows), random.integers(columns)] = True
    assert_allclose(_core.distances(mask), distance_transform_edt(~mask), 1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (4, 6)])
def test_with_no_cell_set_every_distance_is_infinite(shape):
    assert np.array_equal(_core.distances(np.zeros(shape, bool)), np.full(shape, np.inf))
