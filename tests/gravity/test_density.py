"""Rock density, against Harmonica's prisms and a dense solution of the same model."""

import json
from functools import cache
from pathlib import Path

import harmonica
import numpy as np
import pandas as pd
import public_data
import pyproj
import pytest
import xarray as xr
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import smooth
from smooth import gravity
from smooth.bases.spline.block import SplineBlock
from smooth.engine.model.designs import SparseDesign
from smooth.engine.model.unknowns import Unknowns
from smooth.geometry.lattice import Lattice
from smooth.solvers.base import entry_rows

SIDE, STEP, CELL = 12_000, 250, 1000
AXIS = np.arange(STEP / 2 - 2000, SIDE + 2000, STEP)
EAST, NORTH = np.meshgrid(AXIS, AXIS)
REGION = (0, SIDE, 0, SIDE)
PRISMS = {"near": "prisms", "curvature": False, "gaps": "partial", "radius": 25_000}
WEST = np.array([[-3000, -3000], [6000, -3000], [6000, 15_000], [-3000, 15_000]])


def hills(x, y):
    return 350 + 200 * np.sin(x / 500) * np.cos(y / 650) + 100 * np.sin((x + 2 * y) / 1100)


def coast(x, y):
    return hills(x, y) - 700 * np.clip((y - 8000) / 3000, 0, 1.3)


def plain(x, y):
    return 20 + (hills(x, y) - 20) * np.clip((7000 - y) / 2000, 0, 1)


def halves(x, y):
    return np.where(x < 6000, 2100.0, 2650.0) + 0 * y


def dem(shape):
    return xr.DataArray(shape(EAST, NORTH), {"y": AXIS, "x": AXIS})


@cache
def stations(shape, count=900):
    """Return places at the middles of cells, and the pull of each column of the DEM at 1 kg/m³."""
    within = (np.minimum(EAST, NORTH) > 0) & (np.maximum(EAST, NORTH) < SIDE)
    own = np.random.default_rng(0).permutation(np.flatnonzero(within))[:count]
    x, y, z = EAST.ravel(), NORTH.ravel(), shape(EAST, NORTH).ravel()
    places, half = np.array([x[own], y[own], np.maximum(z[own], 0)]), STEP / 2
    prisms = np.column_stack([x - half, x + half, y - half, y + half, z.clip(max=0), z.clip(0)])
    homes = np.where(within, NORTH // CELL * 12 + EAST // CELL, 144).ravel()
    homes[z < 0] = 145
    pulls = np.zeros((count, 146))
    for k in np.unique(homes).astype(int):
        part = prisms[homes == k]
        pulls[:, k] = harmonica.prism_gravity(places, part, np.ones(len(part)), "g_z")
    return places, pulls


def survey(shape, rock, outside=2400, floor=2300, noise=0.1):
    """Return the stations, their free-air anomaly, its part from below, and each cell's density."""
    places, pulls = stations(shape)
    truth = rock(*np.meshgrid(*[CELL * (np.arange(12) + 0.5)] * 2)).ravel()
    deep = 4 * np.sin(places[0] / 4000) + places[1] / 2000
    noisy = deep + np.random.default_rng(1).normal(0, noise, deep.size)
    return places, pulls @ np.append(truth, [outside, 1030 - floor]) + noisy, deep, truth


def mapped(places, free_air, shape, **settings):
    settings = {"cell": CELL, "basis": smooth.Spline(cells=(8, 8), region=REGION)} | settings
    return gravity.density(places, free_air, dem(shape), **PRISMS, **settings)


@given(st.integers(0, 10_000))
def test_the_sparse_kernels_match_dense_algebra(seed):
    random = np.random.default_rng(seed)
    block = SplineBlock(Lattice((0.0,), (1.0,), (30,)), np.ones(30, np.int32), {})
    design = random.normal(size=(50, 35)) * (random.random((50, 35)) < 0.08)
    own = SparseDesign(sparse.csr_array(design), Unknowns(block, None, 2))
    weights, entries = random.random(50), (entry_rows(own.pattern), own.pattern.columns)
    gram, matrix = np.zeros((35, 35)), np.cov(random.normal(size=(35, 9)))
    gram[entries] = own.normal(weights, weights)[0]
    assert_allclose(gram, np.tril(design.T * weights @ design), 0, 1e-12)
    assert_allclose(own.forms(matrix[entries]), np.diag(design @ matrix @ design.T), 0, 1e-12)


def test_a_map_is_the_dense_solution_and_its_weights_minimise_abic():
    places, free_air, _, _ = survey(hills, halves)
    found, pulls = mapped(places, free_air, hills, outliers=0), stations(hills)[1][:, :145]
    lattice = Lattice.dividing(((0, SIDE),) * 2, (8, 8))
    block = SplineBlock(lattice, np.ones((8, 8), np.int32), {})
    design = np.column_stack([block.design(tuple(places[:2])).toarray(), pulls, pulls.sum(axis=1)])
    data, steps = free_air - 2670 * design[:, -1], np.diff(np.eye(12), axis=0)
    roots = [own.root().toarray() for own in block.penalties]
    roots += [np.vstack([np.kron(steps, np.eye(12)), np.kron(np.eye(12), steps)]), np.eye(144)]

    def solved(weights):
        prior = np.diag(np.append(np.zeros(265), (found.fit.sigma / np.array([400, 1000])) ** 2))
        for weight, root, own in zip(
            weights, roots, [np.s_[:121]] * 2 + [np.s_[121:265]] * 2, strict=True
        ):
            prior[own, own] += weight * root.T @ root
        inverse = np.linalg.inv(design.T @ design + prior)
        best = inverse @ design.T @ data
        squares = np.sum((data - design @ best) ** 2) + best @ prior @ best
        logs = -np.linalg.slogdet(inverse)[1] - np.linalg.slogdet(prior[1:, 1:])[1]
        return best, inverse * squares / 899, 899 * np.log(squares) + logs

    weights = np.array([*found.fit.omega, found.alpha["neighbours"], found.alpha["spread"]])
    best, covariance, abic = solved(weights)
    errors = np.sqrt(covariance.diagonal() + 2 * covariance[-1] + covariance[-1, -1])[121:265]
    cells = found.units[:144]
    assert np.abs((cells.density - 2670 - best[-1] - best[121:265]) / errors).max() < 0.3
    assert_allclose(cells.stderr, errors, 0.1)
    for change in np.exp(np.vstack([np.eye(4), -np.eye(4)]) * 0.7):
        assert solved(weights * change)[2] > abic - 0.5


def test_a_map_with_sea_and_gross_errors_comes_back_within_its_errors():
    places, free_air, deep, truth = survey(coast, halves)
    free_air[::60] += np.resize([3, -5, 8], 15)
    kinds = np.where(places[2] > 0, "land", "sea surface")
    found = mapped(places, free_air, coast, kind=kinds)
    cells, named = found.units[found.units.unit == ""], found.units.set_index("unit")
    errors = (cells.density - truth[cells.index])[cells.resolved]
    assert len(cells) < 144
    assert cells.resolved.sum() > 100
    assert np.sqrt(np.mean(errors**2)) < 40
    assert np.mean(errors.abs() < 1.96 * cells.stderr[cells.resolved]) > 0.9
    assert abs(named.density["sea floor"] - 2300) < 3 * named.stderr["sea floor"] < 100
    assert found.fit.outliers[::60].all()
    assert found.fit.n_outliers <= 17
    assert np.std((found.bouguer_anomaly - deep)[found.fit.used]) < 0.4
    assert np.isnan(found.predict((5000, 11_900)))


@pytest.mark.parametrize("rock", [halves, lambda x, y: 2400 + 0 * x])
def test_flat_ground_is_not_resolved_even_where_the_density_is_uniform(rock):
    grid = mapped(*survey(plain, rock)[:2], plain).grid()
    assert (grid.resolved[:5] == 1).all()
    assert (grid.resolved[9:] == 0).all()
    assert grid.stderr[9:].min() > grid.stderr[:5].median()


def test_wholly_flat_ground_gives_a_warning_and_no_confidence():
    x, y = np.random.default_rng(0).uniform(0, SIDE, (2, 100))
    found = gravity.density((x, y, 50), np.sin(x / 3000) + 0.1 * np.sin(1e3 * y))
    assert found.mean_stderr > 900
    assert "too flat" in found.fit.warnings[-1]


@pytest.mark.parametrize("basis", [None, smooth.Delaunay()])
def test_each_polygon_gets_its_density(basis):
    places, free_air, _, _ = survey(hills, halves)
    inner = WEST.clip(0, SIDE)
    polygons = {"tuff": inner, "granite": inner + np.array([6000, 0]), "far": WEST + 1e6}
    found = gravity.density(places, free_air, dem(hills), polygons=polygons, basis=basis, **PRISMS)
    units = found.units.set_index("unit")
    assert_allclose(units.density[["tuff", "granite"]], [2100, 2650], 0, 6)
    assert units.stderr["tuff"] < 5 < units.stderr["outside"]
    assert found.predict(([100, 9000], [5, 5])).tolist() == units.density[:2].tolist()
    assert "no land in unit far" in found.fit.warnings[-1]


def test_nested_dems_in_other_systems_give_the_same_map():
    utm, corner = pyproj.Proj("EPSG:32652"), np.array([500_000, 3_500_000])
    places, free_air, _, _ = survey(hills, halves)
    fine = dem(hills).assign_coords(x=AXIS + corner[0], y=AXIS + corner[1])
    axes = {"lat": np.arange(31.3, 32.1, 0.005), "lon": np.arange(128.6, 129.5, 0.005)}
    wide = xr.DataArray(np.zeros([own.size for own in axes.values()]), axes)
    at = (*utm(*(places[:2] + corner[:, None]), inverse=True), places[2])
    settings = PRISMS | {"gaps": "empty", "crs": 4326, "basis": smooth.Spline("2km")}
    found = gravity.density(
        at, free_air, [wide, fine.assign_attrs(crs=32652)], cell="20s", **settings
    )
    west, east = (
        found.predict(utm(corner[0] + x, corner[1] + 6000, inverse=True)) for x in (3e3, 9e3)
    )
    assert_allclose([west, east], [2100, 2650], 0, 60)


def test_one_density_is_the_coefficient_of_a_plain_fit():
    table = Path(smooth.__file__).parent / "data/amakusa.csv"
    found = summary(f"density {table} --angles ddmm --outliers 0 --knot-spacing 2km")
    own = smooth.datasets.amakusa()
    terms, basis = [smooth.Linear("d", own.density)], smooth.Spline("2km")
    fit = smooth.fit((own.longitude, own.latitude), own.anomaly, basis, terms, crs=4326)
    assert found["density"] == pytest.approx(fit.terms["d"].value, abs=1)
    assert found["stderr"] == pytest.approx(fit.terms["d"].stderr, rel=0.02)


def test_a_dem_and_its_terrain_columns_give_one_density():
    places, free_air, _, _ = survey(coast, lambda x, y: 2400 + 0 * x, floor=2400)
    kinds = np.where(places[2] > 0, "land", "sea surface")
    terrain = gravity.terrain_correction(
        places, dem(coast), kind=kinds, convention="whole", **PRISMS
    )
    found = gravity.density(places, free_air, dem(coast), uniform=True, kind=kinds, **PRISMS)
    assert found.mean == pytest.approx(2400, abs=3)
    other = gravity.density(places, free_air, terrain=terrain, kind=kinds)
    assert other.mean == pytest.approx(found.mean, abs=0.5)


@pytest.mark.usefixtures("folder")
def test_the_command_writes_the_map_its_error_and_the_anomaly():
    (x, y, z), free_air, deep, _ = survey(hills, halves)
    rows = {"station": np.arange(900), "x": x, "y": y, "height": z, "Free Air (mGal)": free_air}
    pd.DataFrame(rows).to_csv("s.csv", index=False)
    smooth.write_grid(dem(hills), "dem.asc")
    flags = "s.csv --dem dem.asc --near prisms --flat --gaps partial --knot-spacing 2km"
    outputs = "-o d.nc --bouguer b.tif --table t.csv --plot d.png"
    found = summary(f"density {flags} --cell 1km/2km {outputs}")
    assert (found["n_cells"], found["n_resolved"], found["converged"]) == (72, 72, True)
    with smooth.read_grid("d.nc") as grid:
        assert (grid.attrs["node_offset"], grid.x[0], grid.y[0]) == (1, 500, 1000)
        assert np.abs((grid.value - halves(grid.x.values, 0)) / grid.stderr).max() < 4
    assert np.std(pd.read_csv("t.csv").bouguer_anomaly - deep) < 0.5
    rings = [WEST, WEST + np.array([9000, 0])]
    features = [
        {"properties": {"Rock": name}, "geometry": {"type": "Polygon", "coordinates": [r.tolist()]}}
        for name, r in zip(("=tuff", "granite"), rings, strict=True)
    ]
    Path("g.geojson").write_text(json.dumps({"features": features}))
    assert "granite" in run(f"density {flags} --polygons g.geojson -o u.csv --plot u.png").stdout
    assert pd.read_csv("u.csv").unit.tolist() == ["'=tuff", "granite", "mean"]
    assert "no such property" in refusal(f"density {flags} --polygons g.geojson --name age")
    assert "--gaps partial" in refusal("density s.csv --dem dem.asc")
    assert "finer than the DEM" in refusal(f"density {flags} --cell 100m")
    assert "only one" in refusal(f"density {flags} --cell 1km --uniform")
    assert "needs a DEM" in refusal("density s.csv --cell 1km")


@pytest.mark.usefixtures("folder")
def test_the_bushveld_runs_from_its_public_files():
    table = public_data.path("gravity/southern-africa-gravity.csv.xz")
    relief = public_data.path("dem/bushveld_topography.nc")
    found = summary(f"density {table} --dem {relief} --knot-spacing 9km -o d.nc")
    assert 2550 < found["density"] < 2850
    assert 0 < found["n_resolved"] < found["n_cells"]
    assert found["n_data"] + found["n_outliers"] + len(found["lines"]["outside"]) == 14_359
