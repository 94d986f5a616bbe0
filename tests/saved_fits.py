"""Small fits that between them hold every part of the saved format.

Run this once for each new format version. It adds to tests/saved/, where no file ever changes.
"""

import json
from pathlib import Path

import numpy as np

import smooth
from smooth.bases.choice import Automatic
from smooth.fitting.storage import FORMAT_VERSION

FOLDER = Path(__file__).parent / "saved"
RANDOM = np.random.default_rng(6)
X, Y, H, NOISE = RANDOM.uniform(0, 1, (4, 120))
VALUES = np.sin(3 * X) + Y**2 + 2 * H + 0.1 * NOISE
HOURS = np.arange(150)
TIMES = np.datetime64("2024-03-01T00:00:00") + HOURS.astype("timedelta64[h]")
RECORD = HOURS / 90 + np.cos(HOURS / 1.977) + (HOURS > 70) + RANDOM.normal(0, 0.05, 150)


def spline():
    outline = np.array([[179.4, 40], [180.6, 39.9], [180.5, 41.1], [179.7, 41]])
    basis = smooth.Spline(cells=5, domain=outline, margin="2km")
    terms = [smooth.Linear("height", H), smooth.Offsets("meter", np.resize(["a", "β"], 120))]
    values = np.where(np.arange(120) == 3, np.nan, VALUES + 5 * (np.arange(120) == 8))
    fit = smooth.fit((X + 179.5, Y + 40), values, basis, terms, 1 + H, outliers=0.05, crs=4326)
    return fit, ([179.9, -179.7, 179.52, 10], [40.3, 40.6, 40.97, 40])


def mesh():
    basis = smooth.Delaunay(refine=False, faults=[[(500, -10), (450, 1010)]])
    terms = [smooth.Varying("height", H, cells=1)]
    fit = smooth.fit(
        (1000 * X, 1000 * Y), VALUES + (X > 0.5), basis, terms, crs="EPSG:32652", adaptive=False
    )
    return fit, ([470, 480, 800, 5000], [500, 500, 300, 0])


def curve():
    terms = [
        smooth.Tides(["M2"]),
        smooth.Harmonics([np.timedelta64(5, "h"), "7h"]),
        smooth.Jumps(TIMES[71]),
        smooth.TiltDecay(TIMES[[20, 100]]),
    ]
    fit = smooth.fit(TIMES, RECORD, terms=terms, noise=0.2, adaptive=False)
    return fit, ["2024-03-02T01:30", "2024-03-05", "2030-01-01"]


def ground():
    x, y = 1.6e6 + 9000 * X, 8.4e6 + 9000 * Y
    anomaly = -3 * np.exp(-9 * ((X - 0.5) ** 2 + (Y - 0.5) ** 2)) + NOISE / 50
    basin = smooth.gravity.basement((x, y), anomaly, -400, basis=smooth.Spline(cells=5), crs=3857)
    return basin.fit, ([1_604_000, 1_606_000, 0], [8_404_000, 8_403_000, 0])


def counts():
    start = 1_700_000_000_123_456_789
    return smooth.fit(start + 10 * HOURS, RECORD, adaptive=False), [start + 15, start + 705, 0]


def flights():
    """Lines of uneven noise, with their own levels, across a ridge. The last rows are copies."""
    random = np.random.default_rng(3)
    x, line = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, 60), np.arange(12)))
    y = line / 11 + random.normal(0, 0.002, x.size)
    values = 5 * np.exp(-(((x - 0.3 - 0.4 * y) / 0.06) ** 2)) + random.normal(0, 0.3, 12)[line]
    values += random.normal(0, 0.02 + 0.3 * (x > 0.8))
    rows = np.r_[: x.size, :200]
    fit = smooth.fit((x[rows], y[rows]), values[rows], lines=line[rows])
    return fit, ([0.5, 0.9, 1.08, 9], [0.5, 0.3, 0.5, 0])


def clusters():
    """Dense stations on a sharp peak, among sparse ones."""
    random = np.random.default_rng(1)
    x, y = np.hstack([random.uniform(0, 1, (2, 200)), random.normal(0.5, 0.01, (2, 300))])
    values = x + np.exp(-((np.hypot(x - 0.5, y - 0.5) / 0.015) ** 2))
    fit = smooth.fit(
        (x, y), values + random.normal(0, 0.02, x.size), Automatic(max_coefficients=700)
    )
    return fit, ([0.501, 0.2, 1.05, 9], [0.499, 0.3, 0.5, 0])


def drawable():
    """A mesh with weights and a term, whose errors can be drawn."""
    basis, terms = smooth.Delaunay(refine=False), [smooth.Linear("height", H)]
    fit = smooth.fit((1000 * X, 1000 * Y), VALUES, basis, terms, 1 + H, adaptive=False)
    return fit, ([470, 800, 5000], [500, 300, 0])


def located():
    """Tides with factors, a relaxation, and flicker noise."""
    tide = -1e4 * smooth.gravity.tide_correction(TIMES, 10, 45)
    values = tide + 20 * RECORD + 30 * np.log1p(np.maximum(HOURS - 71, 0) / 4)
    terms = [smooth.Tides(position=(10, 45)), smooth.Jumps(TIMES[71]), smooth.Relaxation(TIMES[71])]
    fit = smooth.fit(TIMES, values, terms=terms, noise="flicker")
    return fit, ["2024-03-02T01:30", "2024-03-05", "2030-01-01"]


CASES = {"spline": spline, "mesh": mesh, "curve": curve}
# Each is listed under the version in which it was written.
LATER_CASES = {
    2: {"ground": ground, "counts": counts},
    3: {"flights": flights, "clusters": clusters},
    4: {"drawable": drawable},
    5: {"located": located},
}


def answers(fit, places):
    table = fit.table().select_dtypes("number")
    terms = [np.append(term.value, term.stderr) for term in fit.terms.values()]
    parts = [fit.predict(places), fit.stderr(places), fit.horizontal_gradient(places), *terms]
    parts += [[fit.abic, fit.sigma, fit.edf, *fit.omega, fit.n_outliers], table.sum()]
    if fit.adaptation:
        parts += [fit.noise(places), fit.adaptation.noise, [fit.grid().value.count()]]
    if fit.flicker:
        tides, relaxation = fit.terms["tides"], fit.terms["relaxation"]
        parts += [[*tides.factor.values(), *tides.lead.values()], relaxation.time_constant]
        parts += [[fit.flicker.white], fit.flicker.deviations]
    return np.concatenate(parts)


if __name__ == "__main__":
    for name, case in LATER_CASES[FORMAT_VERSION].items():
        path, (fit, places) = FOLDER / f"{name}-{FORMAT_VERSION}.smooth", case()
        if not path.exists():
            fit.save(path)
            numbers = [None if np.isnan(number) else number for number in answers(fit, places)]
            path.with_suffix(".json").write_text(json.dumps({"places": places, "answers": numbers}))
