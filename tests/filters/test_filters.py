"""Each filter against the exact field of prisms. Ranges leave out the trend."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from prism_fields import TREND, Prisms, as_grid, miss, nodes

import smooth
from smooth import filters

X, Y = nodes()
PLANE = TREND[0] + TREND[1] * X + TREND[2] * Y
TARGET = 0.003


@pytest.fixture(scope="module", params=[0, 1, 2])
def case(request):
    model = Prisms(request.param)
    return model, as_grid(model.gravity(X, Y), model.gaps(X, Y))


@pytest.mark.parametrize("height", [2000, -400])
def test_continuation_gives_the_field_at_the_other_height(case, height):
    model, grid = case
    found = (filters.upward if height > 0 else filters.downward)(grid, abs(height))
    assert_array_equal(found.isnull(), grid.isnull())
    assert miss(found - PLANE, model.gravity(X, Y, height, trend=False)) < TARGET


@pytest.mark.parametrize("direction", ["up", "east", "north"])
def test_derivatives_are_those_of_the_exact_field(case, direction):
    model, grid = case
    first, second = (filters.derivative(grid, direction, order) for order in (1, 2))
    assert miss(first, model.derivative(X, Y, direction)) < TARGET
    assert miss(second, model.derivative(X, Y, direction, 2)) < 0.01
    assert (first.attrs["units"], second.attrs["units"]) == ("mGal/m", "mGal/m2")


def test_the_tilt_and_the_total_gradient_are_those_of_the_exact_gradient(case):
    model, grid = case
    east, north, up = (model.derivative(X, Y, way) for way in ("east", "north", "up"))
    size = np.sqrt(east**2 + north**2 + up**2)
    assert miss(filters.total_gradient(grid), size) < TARGET
    errors = filters.tilt(grid) - np.degrees(np.arctan2(-up, np.hypot(east, north)))
    assert abs(errors.where(size > 0.1 * size.max())).mean() < 1.5


@pytest.mark.parametrize("seed", [0, 1])
def test_going_down_through_noise_sharpens_the_field_and_does_not_blow_up(seed):
    model = Prisms(seed)
    grid = as_grid(model.gravity(X, Y) + model.random.normal(0, 0.02, X.shape), model.gaps(X, Y))
    truth = model.gravity(X, Y, -800, trend=False)
    # Unchecked, the shortest waves of the noise would grow some 20,000 times.
    assert miss(filters.downward(grid, 800) - PLANE, truth) < 0.3 * miss(grid - PLANE, truth)
    with pytest.warns(smooth.FitWarning, match="cannot be continued that far"):
        filters.downward(grid, "15km")


@pytest.mark.parametrize(
    ("angles", "remanence", "bound"),
    [
        ((60, 10), {}, 0.003),
        ((-35, -20), {}, 0.005),
        ((50, 5), {"magnetization_inclination": -40, "magnetization_declination": 150}, 0.005),
        ((18, 40), {}, 0.02),
    ],
)
def test_reduction_to_the_pole_gives_the_field_of_upright_magnets(angles, remanence, bound):
    model = Prisms(0)
    grid = as_grid(model.magnetic(X, Y, *angles, **remanence), model.gaps(X, Y), "nT")
    found = filters.reduce_to_pole(grid, *angles, **remanence)
    assert miss(found, model.magnetic(X, Y, 90, 0)) < bound


@pytest.mark.parametrize("inclination", [0, 5])
def test_at_the_equator_the_reduction_stays_bounded_and_says_what_it_loses(inclination):
    model = Prisms(1)
    field, truth = model.magnetic(X, Y, inclination, 12), model.magnetic(X, Y, 90, 0)
    grid = as_grid(field + model.random.normal(0, 0.01 * np.ptp(field), X.shape), unit="nT")
    with pytest.warns(smooth.FitWarning, match="so near the horizontal"):
        found = filters.reduce_to_pole(grid, inclination, 12)
    assert np.corrcoef(found.values.ravel(), truth.ravel())[0, 1] > 0.8
    assert miss(found, truth) < 0.07


def on_the_globe(model, crs, centre, half, count=(111, 91)):
    """Return a grid's axes in a system, and their places on the ground round its centre."""
    axes = [np.linspace(c - h, c + h, n) for c, h, n in zip(centre, half, count, strict=True)]
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    longitude, latitude = degrees(*centre)
    local = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    x, y = local(*degrees(*np.meshgrid(*axes)))
    coordinates, gaps = {"y": axes[1], "x": axes[0]}, model.gaps(x, y)
    return x, y, lambda v: xr.DataArray(np.where(gaps, np.nan, v), coordinates, attrs={"crs": crs})


@pytest.mark.parametrize(
    ("crs", "centre", "half"),
    [
        ("EPSG:4326", (130.2, 2.0), (0.18, 0.18)),
        ("EPSG:4326", (180.0, -78.0), (0.85, 0.18)),
        ("EPSG:3857", (1e6, 8.4e6), (4e4, 4e4)),  # whose metres are half as long as true ones
        ("EPSG:2227", (6.56e6, 2e6), (6.5e4, 6.5e4)),  # in feet
    ],
)
def test_lengths_are_true_metres_in_any_coordinate_system(crs, centre, half):
    model = Prisms(2)
    x, y, gridded = on_the_globe(model, crs, centre, half)
    grid, plane = gridded(model.gravity(x, y)), TREND[0] + TREND[1] * x + TREND[2] * y
    assert (
        miss(filters.upward(grid, "2km") - plane, model.gravity(x, y, 2000, trend=False)) < TARGET
    )
    for way in ("up", "east"):
        assert miss(filters.derivative(grid, way), model.derivative(x, y, way)) < TARGET


def test_round_a_pole_east_turns_with_the_longitude():
    longitude, latitude = np.arange(-180, 181, 6.0), np.linspace(-90, -89.5, 16)
    distance, angle = 111_694 * (90 + latitude[:, None]), np.radians(longitude)
    grid = xr.DataArray(distance * np.sin(angle), {"lat": latitude, "lon": longitude})
    assert abs(filters.derivative(grid, "east") - np.cos(angle))[1:-1].max() < 0.02
    assert abs(filters.derivative(grid, "north") - np.sin(angle))[1:-1].max() < 0.02


def test_a_date_gives_the_directions_and_they_are_turned_from_true_north_to_the_grids():
    model, centre = Prisms(0), (1.2e6, -1.5e6)  # where the grid's north is 39° from the true one
    x, y, gridded = on_the_globe(model, "EPSG:3413", centre, (2e4, 2e4))
    place = pyproj.Transformer.from_crs(3413, 4326, always_xy=True).transform(*centre)
    main = smooth.magnetics.igrf(*place, 0, "1995-06-01")
    grid = gridded(model.magnetic(x, y, float(main.inclination), float(main.declination)))
    assert (
        miss(filters.reduce_to_pole(grid, date="1995-06-01"), model.magnetic(x, y, 90, 0)) < TARGET
    )


def test_a_wavelength_parts_long_waves_from_short_ones(case):
    model, ripple = case[0], np.sin((X + Y) / 250) * np.exp(-((np.hypot(X, Y) / 9000) ** 2))
    whole = as_grid(model.gravity(X, Y) + ripple)
    regional, residual = filters.separate(whole, wavelength=(1500, 2200))
    assert miss(regional - PLANE, model.gravity(X, Y, trend=False)) < TARGET
    assert_allclose(regional + residual, whole)
    assert_allclose(filters.lowpass(whole, ("2.2km", "1.5km")), regional)
    assert_allclose(filters.highpass(whole, (1500, 2200)), residual)


def test_a_low_pass_of_a_ragged_grid_is_that_of_the_prisms_whole_field(case):
    model, grid = case
    x, y = (step * np.arange(-240, 240) for step in (X[0, 1] - X[0, 0], Y[1, 0] - Y[0, 0]))
    k = np.hypot(np.fft.fftfreq(480, x[1] - x[0]), np.fft.fftfreq(480, y[1] - y[0])[:, None])
    gains = (1 + np.cos(np.pi * np.clip(1.5 * (8000 * k - 2 / 3), 0, 1))) / 2
    wide = np.fft.ifft2(gains * np.fft.fft2(model.gravity(x, y[:, None], trend=False))).real
    assert miss(filters.lowpass(grid, "8km") - PLANE, wide[190:291, 180:301]) < TARGET


def test_the_regional_by_a_height_or_a_polynomial_is_what_it_says(case):
    model, grid = case
    residual = filters.separate(grid, height=3000).residual
    assert miss(residual, model.gravity(X, Y) - model.gravity(X, Y, 3000)) < 2 * TARGET
    known = grid.notnull().values
    powers = [(X / 1e4) ** i * (Y / 1e4) ** j for i in range(4) for j in range(4 - i)]
    design = np.column_stack([power[known] for power in powers])
    expected = design @ np.linalg.lstsq(design, grid.values[known])[0]
    assert_allclose(filters.separate(grid, degree=3).regional.values[known], expected, atol=1e-8)


def test_the_spectrum_shows_a_sources_depth_and_the_level_of_white_noise():
    noise = np.random.default_rng(0).normal(0, 1e-4, X.shape)
    power = filters.spectrum(as_grid(8e9 / (X**2 + Y**2 + 2000**2) ** 1.5 + noise + PLANE))
    deep = power.sel(wavenumber=slice(1e-4, 5e-4))
    assert -np.polyfit(deep.wavenumber, np.log(deep), 1)[0] / (4 * np.pi) == pytest.approx(
        2000, 0.03
    )
    cell = (X[0, 1] - X[0, 0]) * (Y[1, 0] - Y[0, 0])
    assert power.sel(wavenumber=slice(1e-3, None)).mean() == pytest.approx(1e-8 * cell, 0.1)


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(5, 30), st.integers(5, 30), st.floats(0, 0.4))
def test_any_grid_keeps_its_layout_and_gaps_and_a_plane_passes_exactly(seed, nx, ny, empty):
    random = np.random.default_rng(seed)
    x, y = 7e5 + 30.0 * np.arange(nx + 1), 4e6 - 50.0 * np.arange(ny + 1)
    plane = xr.DataArray(9e5 + 0.02 * x[:, None] - 0.03 * y, {"x": x, "y": y}, name="g")
    plane = plane.where(random.uniform(size=plane.shape) >= empty)
    rough = plane.copy(data=plane + random.normal(size=plane.shape))
    xr.testing.assert_allclose(filters.upward(plane, 100), plane, rtol=1e-12)
    xr.testing.assert_allclose(filters.derivative(plane, "north"), 0 * plane - 0.03, atol=1e-9)
    xr.testing.assert_allclose(
        filters.upward(3 * rough - 2 * plane, 100),
        3 * filters.upward(rough, 100) - 2 * plane,
        rtol=1e-11,
    )


def test_uneven_nodes_and_kilometres_are_understood():
    model, axis = Prisms(0), 2e4 * np.sinh(np.linspace(-1, 1, 101)) / np.sinh(1)
    axes = {name: (name, axis / 1000, {"units": "km"}) for name in ("y", "x")}
    grid = xr.DataArray(model.gravity(axis, axis[:, None]), axes, ("y", "x"))
    found = filters.derivative(grid, "east")
    assert miss(found, model.derivative(*np.meshgrid(axis, axis), "east")) < TARGET
    assert_array_equal(found.x, grid.x)


FLAT = as_grid(PLANE)
DEGREES = FLAT.assign_coords(x=FLAT.x / 1e5 + 130, y=FLAT.y / 1e5 + 32)
WORLD = xr.DataArray(np.ones((9, 18)), {"lat": np.r_[-80:81:20.0], "lon": np.r_[0:360:20.0]})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: filters.upward(FLAT, -5), "zero or more.*`downward`"),
        (lambda: filters.upward(FLAT, "30s"), "is a length"),
        (lambda: filters.upward(DEGREES, 500), "only 0.4.* m wide.*`crs="),
        (lambda: filters.upward(WORLD, 500), "take the Earth as flat"),
        (lambda: filters.upward(FLAT.values, 5), "xarray grid or a Fit"),
        (lambda: filters.upward(FLAT * np.nan, 5), "too few nodes"),
        (lambda: filters.upward(xr.Dataset({"a": FLAT, "b": FLAT}), 5), "which layer"),
        (lambda: filters.downward(FLAT, 5000, cutoff=700), "hundred million"),
        (lambda: filters.derivative(FLAT, "down"), "'up', 'east' or 'north'"),
        (lambda: filters.derivative(FLAT, "up", 0), "from 1 to 4"),
        (lambda: filters.lowpass(FLAT, 20), "kilometres as in 20km"),
        (lambda: filters.separate(FLAT), "give one of"),
        (lambda: filters.separate(FLAT, degree=1, height=5), "give one of"),
        (lambda: filters.reduce_to_pole(FLAT), "or else the survey's date"),
        (lambda: filters.reduce_to_pole(FLAT, date="2000-01-01"), "Give its crs"),
    ],
)
def test_bad_input_is_refused_by_its_cause(call, cause):
    with pytest.raises(smooth.InputError, match=cause):
        call()


def test_degrees_with_no_crs_and_codes_for_no_value_earn_a_warning():
    with pytest.warns(smooth.FitWarning, match="taken as metres"):
        filters.derivative(DEGREES)
    with pytest.warns(smooth.FitWarning, match="-9999"):
        filters.derivative(FLAT.where(FLAT.x > -19_000, -9999))
