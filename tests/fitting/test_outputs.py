"""Grids, profiles and figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from surveys import field, scatter

import smooth
from smooth.io.files.atomic import replacing

X, Y, VALUES = scatter()


@pytest.fixture(scope="module")
def fit():
    return smooth.fit((X, Y), VALUES)


def test_a_grid_holds_the_fit_at_multiples_of_its_spacing(fit):
    grid = fit.grid(0.5, derivatives=True)
    assert grid.value.dims == ("y", "x")
    assert_allclose(grid.x, np.arange(21) / 2)
    node = grid.sel(x=3, y=6.5)
    assert (node.value, node.stderr) == (fit.predict((3, 6.5)), fit.stderr((3, 6.5)))
    assert (node.slope_x, node.slope_y) == fit.slope((3, 6.5))
    assert node.curvature == fit.curvature((3, 6.5))
    assert list(fit.grid().data_vars) == ["value", "stderr"]


def test_a_grid_keeps_its_region_and_says_when_the_spacing_gives_way(fit):
    with pytest.warns(smooth.FitWarning, match="spacing in x is 0.75, not 0.7"):
        grid = fit.grid(0.7, (1, 4, 0, 7))
    assert_allclose(grid.x, [1, 1.75, 2.5, 3.25, 4])


def test_a_grid_too_large_for_memory_is_refused(fit):
    with pytest.raises(smooth.TooLargeError, match="grid spacing of 1e-06"):
        fit.grid(1e-6)


def test_a_profile_samples_the_line_between_its_ends(fit):
    profile = fit.profile((1, 1), (7, 9), size=6)
    assert_allclose(profile.distance, [0, 2, 4, 6, 8, 10])
    assert profile.value[2] == pytest.approx(fit.predict((3.4, 4.2)))
    assert profile.stderr[2] == pytest.approx(fit.stderr((3.4, 4.2)))


def test_the_abic_grid_is_lowest_at_the_fit(fit):
    abic = fit.abic_grid(1, 5)
    assert abic.min() == abic[2, 2] == pytest.approx(fit.abic)
    assert abic[0, 3] == pytest.approx(fit.abic_at((fit.omega[0] * 10**0.5, fit.omega[1] / 10)))


def test_curves_constants_and_abic_are_drawn(fit, tmp_path):
    curve = smooth.fit(X, field(X) + VALUES - field(X, Y))
    line = curve.plot(tmp_path / "curve.svg").axes[0].lines[1]
    assert_allclose(line.get_ydata(), curve.predict(line.get_xdata()))
    marker = fit.plot_abic(tmp_path / "abic.pdf", size=5).axes[0].lines[0]
    assert_allclose(marker.get_xydata()[0], fit.omega)
    smooth.fit((X, Y), 0 * X + 5).plot(tmp_path / "constant.png")
    assert len(list(tmp_path.iterdir())) == 3


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "grid.nc"
    target.write_text("old")

    def interrupted():
        with replacing(target) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_grid_reaches_as_far_as_the_users_margin():
    grid = smooth.fit((X, Y), VALUES, smooth.Spline(margin=2)).grid(1)
    assert (grid.x[0], grid.x[-1]) == (-2, 12)
