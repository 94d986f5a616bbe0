"""Small synthetic surveys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from reference import Reference

import smooth


def field(x, y=0.0):
    return 3 * np.sin(0.9 * x) * np.cos(0.7 * y) + 0.3 * x


def scatter(count=400, seed=0, noise=0.2):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 10, count), random.uniform(0, 8, count)
    return x, y, field(x, y) + random.normal(0, noise, count)


@dataclass
class Problem:
    """One problem, stated both for smooth and for the dense reference."""

    dimensions: int
    islands: bool = False
    extras: bool = False  # weights and two terms

    def __post_init__(self):
        random, count = np.random.default_rng(self.dimensions), 500
        x = random.uniform(0, 10, count)
        if self.islands:
            x = np.where(x < 5, 0.4 * x, 6 + 0.4 * x)
        self.points = (x, random.uniform(0, 8, count))[: self.dimensions]
        self.region = (0, 10, 0, 8)[: 2 * self.dimensions]
        self.cells = (20, 4) if self.dimensions == 2 else (30,)
        self.weights = random.uniform(0.3, 3, count) if self.extras else None
        self.columns = random.normal([[5], [-40]], [[1], [9]], (2, count)) if self.extras else ()
        self.values = field(*self.points) + 100 + random.normal(0, 0.2, count)
        if self.extras:
            self.values += [2, -0.1] @ self.columns
        self.reference = Reference(self.points, self.region, self.cells, self.islands)

    def fit(self, **settings):
        domain = "data" if self.islands else "all"
        basis = smooth.Spline(cells=self.cells, region=self.region, domain=domain, margin=0)
        terms = [smooth.Linear(*pair) for pair in zip("ab", self.columns, strict=False)]
        return smooth.fit(self.points, self.values, basis, terms, self.weights, **settings)

    def expected(self, omega, hyperparameters=0):
        return self.reference.solve(self.values, omega, self.weights, self.columns, hyperparameters)


def stations(count, seed=0):
    random = np.random.default_rng(seed)
    x, y, height = random.uniform(0, 10_000, (3, count))
    w = random.uniform(0.5, 2, count)
    value = np.sin(x / 2000) * np.cos(y / 1500) + height / 5000 + random.normal(0, 0.1 / w**0.5)
    return pd.DataFrame({"x": x, "y": y, "value": value, "height": height, "w": w})


def chunked(table, count):
    return (table.iloc[rows] for rows in np.array_split(np.arange(len(table)), count))


def assert_same_fit(found, expected):
    for name in ("abic", "sigma", "edf", "n_data", "n_outside", "n_coefficients", "extent"):
        assert_allclose(getattr(found, name), getattr(expected, name), 1e-8, err_msg=name)
    for name, term in expected.terms.items():
        assert_allclose(
            [found.terms[name].value, found.terms[name].stderr], [term.value, term.stderr], 1e-8
        )
    at = expected.coordinates
    assert_allclose(found.predict(at), expected.predict(at), 0, 1e-8)
    assert_allclose(found.stderr(at), expected.stderr(at), 0, 1e-8)
