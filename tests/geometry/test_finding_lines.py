"""Lines that are found from the order of the rows."""

import numpy as np
from numpy.testing import assert_array_equal

from smooth.geometry.lines import find_lines


def test_lines_that_all_run_one_way_keep_their_end_readings():
    line = np.repeat(np.arange(4), 40)
    assert_array_equal(find_lines((1.0 * line, np.tile(np.linspace(0, 8, 40), 4)), 1.0), line)
