"""Real surveys."""

import holdout_sets
import numpy as np
import pytest

import smooth


@pytest.mark.parametrize("cells", [None, 20, 60])
def test_the_density_of_amakusa_is_2550_with_an_error_near_15(cells):
    table = smooth.datasets.amakusa()
    terms = [smooth.Linear("density", table.density)]
    place, basis = (table.longitude, table.latitude), smooth.Spline(cells=cells)
    density = smooth.fit(place, table.anomaly, basis, terms, crs="EPSG:4326").terms["density"]
    assert density.value == pytest.approx(2550, abs=30)
    assert density.stderr == pytest.approx(15, abs=3)


@pytest.mark.skipif(
    not holdout_sets.FOLDER.is_dir(), reason="the public surveys are absent; set SMOOTH_TEST_DATA"
)
@pytest.mark.parametrize(
    ("survey", "cells", "limit"),
    [
        (holdout_sets.southern_africa, 300, 4.15),
        (holdout_sets.southern_africa, None, 4.15),
        (holdout_sets.lost_river, 300, 2.55),
        (holdout_sets.lost_river, None, 2.52),
    ],
)
def test_held_out_stations_are_predicted(survey, cells, limit):
    split = survey()
    fit = smooth.fit(split.fitted[:2], split.fitted[2], smooth.Spline(cells=cells))
    errors = fit.predict(split.held[:2]) - split.held[2]
    assert np.sqrt(np.nanmean(errors**2)) <= limit
    assert np.isnan(errors).mean() <= 0.002
