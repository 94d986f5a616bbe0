"""The wrapper within Verde and scikit-learn, and the summary in a notebook."""

from xml.etree import ElementTree

import numpy as np
import pytest
import verde
from numpy.testing import assert_allclose
from sklearn import base, metrics, model_selection
from surveys import field, scatter

import smooth

X, Y, VALUES = scatter(600)


def test_it_is_the_fit_and_passes_over_further_coordinates():
    gridder = smooth.Gridder(smooth.Spline(cells=9)).fit((X, Y, X * Y), (VALUES,), (1 + X,))
    fit = smooth.fit((X, Y), VALUES, smooth.Spline(cells=9), weights=1 + X)
    nodes = verde.grid_coordinates((1, 9, 1, 7), spacing=0.5, extra_coords=0)
    assert_allclose(gridder.predict(nodes), fit.predict(nodes[:2]))
    assert_allclose(gridder.stderr(nodes), fit.stderr(nodes[:2]))
    assert gridder.grid(spacing=1).equals(fit.grid(1))
    expected = metrics.r2_score(VALUES, fit.predict((X, Y)), sample_weight=Y)
    assert gridder.score((X, Y), VALUES, Y) == pytest.approx(expected)


def test_a_chain_sums_its_trend_and_our_fit_to_the_residuals():
    steps = [("mean", verde.BlockReduce(np.mean, 0.2)), ("trend", verde.Trend(1))]
    chain = verde.Chain([*steps, ("smooth", smooth.Gridder())]).fit((X, Y), VALUES + 30 * X)
    grid = chain.grid(spacing=0.25, data_names="g")
    east, north = np.meshgrid(grid.easting, grid.northing)
    assert np.sqrt(np.mean((grid.g.values - field(east, north) - 30 * east) ** 2)) < 0.12


def test_a_later_step_gets_our_residuals():
    gridder = smooth.Gridder()
    assert_allclose(gridder.filter((X, Y), VALUES)[1], gridder.fit_.residuals, 0, 1e-12)


@pytest.mark.parametrize("chained", [False, True])
def test_cross_validation_finds_the_noise(chained):
    gridder = verde.Chain([("smooth", smooth.Gridder())]) if chained else smooth.Gridder()
    scores = verde.cross_val_score(gridder, (X, Y), VALUES, scoring="neg_root_mean_squared_error")
    assert -scores.mean() == pytest.approx(0.21, abs=0.025)


def test_held_out_blocks_beyond_the_domain_get_a_score():
    blocks = verde.BlockKFold(spacing=4, n_splits=3)
    assert np.isfinite(verde.cross_val_score(smooth.Gridder(), (X, Y), VALUES, cv=blocks)).all()
    gridder = smooth.Gridder().fit((X, Y), X)
    assert gridder.predict((50, 4)) == pytest.approx(10.5, abs=0.6)
    assert np.isnan(gridder.stderr((50, 4)))
    assert np.isnan(gridder.set_params(extrapolate=False).predict((50, 4)))


def test_scikit_learn_clones_and_tunes_it():
    bases = [smooth.Spline(cells=1), smooth.Spline(cells=12)]
    search = model_selection.GridSearchCV(smooth.Gridder(), {"basis": bases}, cv=3)
    assert search.fit(np.column_stack([X, Y]), VALUES).best_params_["basis"].cells == 12
    with pytest.raises(smooth.SmoothError, match="Call fit"):
        base.clone(search.best_estimator_).predict((X, Y))


def test_mistakes_are_named():
    with pytest.raises(smooth.InputError, match="one component"):
        smooth.Gridder().fit((X, Y), (VALUES, VALUES))
    with pytest.raises(smooth.InputError, match="no setting 'damping'"):
        smooth.Gridder().set_params(damping=1)


def test_a_notebook_shows_the_summary_with_names_as_text():
    fit = smooth.fit((X, Y), VALUES, terms=[smooth.Linear("<b>a & b", X % 1)])
    rows = {
        row[0].text: row[1].text for row in ElementTree.fromstring(fit._repr_html_()).iter("tr")
    }
    assert rows["sigma"] == f"{fit.sigma:.4g}"
    assert rows["<b>a & b"] == fit.terms["<b>a & b"].lines()[0]
