"""Anomalous mass, against closed forms, Harmonica, and Kuttyaro caldera.

The caldera's figures are from S. Ohkawa (1975), Geophys. Bull. Hokkaido Univ. 34, 45–54.
"""

from pathlib import Path

import harmonica
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smooth
from smooth.gravity import Body, mass, read_residual

G = 6.6743e-6  # in mGal m² / kg
PROFILE = [-46, -43, -37, -32, -25, -17, -10, -4]  # at each km
AXIS = np.arange(-12_000, 12_001, 150.0)


def sphere(x, y, size=1e13, depth=2000):
    return G * size * depth / (x**2 + y**2 + depth**2) ** 1.5


def harmonicas(places, prisms, density):
    """Give Harmonica the same types each time, so that it compiles once."""
    prisms, densities = np.array(prisms, float), np.full(len(prisms), float(density))
    return harmonica.prism_gravity(places, prisms, densities, "g_z", parallel=False)


def gridded(field):
    return xr.DataArray(field(AXIS, AXIS[:, None]), {"y": AXIS, "x": AXIS})


@pytest.mark.parametrize(
    ("body", "printed"),
    [
        (Body("cylinder", 0.5), [20, 43, 54, 61, 66, 71, 79]),
        (Body("cone", 0.1), [5, 20, 34, 55, 75, 89, 95]),
        (Body("cone", 0.3), [8, 26, 40, 60, 76, 85, 89]),
        (Body("cone", 0.5), [9, 28, 42, 60, 74, 81, 84]),
        (Body("cone", 1), [10, 28, 42, 56, 67, 71, 76]),
    ],
    ids=str,
)
def test_the_percentages_of_table_1(body, printed):
    found = mass(PROFILE, radius=1000 * np.arange(8), body=body).table
    assert_allclose(100 * found.fraction, printed, 0, 2)
    assert_allclose(found.uncorrected / -1e13, [0.34, 1.24, 2.55, 4.02, 5.43, 6.51, 7.19], 0.02)


@pytest.mark.parametrize(("body", "tonnes"), [("cone", 8.6e10), ("point", 1.3e11), ("prism", 9e10)])
def test_kuttyaros_mass_from_its_profile(body, tonnes):
    found = mass(PROFILE, radius=1000 * np.arange(8), body=body)
    assert found.mass == pytest.approx(-1000 * tonnes, rel=0.03)


@pytest.mark.usefixtures("folder")
def test_kuttyaros_mass_from_its_contours():
    # Table 2 prints the integrals, from which the paper's equation 2 gives the areas back.
    levels = np.array([-46, -40, -35, -30, -25, -20, -15, -10])
    integrals = -1e13 * 2 * np.pi * G * np.array([0, 0.40, 1.66, 3.66, 4.73, 5.74, 6.84, 7.94])
    areas = np.append(0, np.cumsum(np.diff(integrals) / ((levels[1:] + levels[:-1]) / 2)))
    pd.DataFrame({"level": levels, "Area (km²)": areas / 1e6})[::-1].to_csv("c.csv", index=False)
    found = summary("mass c.csv --body elliptic-cone -o m.csv --plot m.png")
    assert found["mass"] == pytest.approx(-9.9e13, rel=0.03)
    assert_allclose(100 * pd.read_csv("m.csv").fraction, [19, 35, 48, 60, 69, 76, 80], 0, 2)


@given(st.floats(0.02, 15))
def test_the_laminae_give_the_closed_forms_on_the_axis(depth):
    centre, slant = np.zeros(1), np.hypot(1, depth)
    cylinder = 2 * np.pi * (depth + 1 - slant)
    assert Body("cylinder", depth).attraction(centre, centre) == pytest.approx(cylinder, rel=1e-3)
    # A cone's lamina at the share t of its depth has the radius 1 − t.
    t = (np.arange(20_000) + 0.5) / 20_000
    cone = 2 * np.pi * depth * np.mean(1 - t * depth / np.hypot(1 - t, t * depth))
    assert Body("cone", depth).attraction(centre, centre) == pytest.approx(cone, rel=1e-3)


def test_the_right_body_gives_the_true_mass_at_every_cutoff_and_a_wrong_one_does_not():
    x, y = np.meshgrid(AXIS + 40, AXIS + 55)
    prism = [-4000, 4000, -2400, 2400, -3000, 0]
    grid = gridded(lambda *_: harmonicas((x, y, 0 * x), [prism], -300))
    found = mass(grid, body=Body("prism", 0.75, 0.6))
    assert_allclose(found.table.mass[3:], -300 * 8000 * 4800 * 3000, 0.015)
    assert found.spread < 0.02 < 0.2 < mass(grid, body="point").spread


def test_an_elliptic_cone_of_prisms_gives_its_mass():
    x, y = (own.ravel() for own in np.meshgrid(*[np.arange(-4900, 5000, 200.0)] * 2))
    depth = 2000 * (1 - np.hypot(x / 5000, y / 3000))
    prisms = np.column_stack([x - 100, x + 100, y - 100, y + 100, -depth, 0 * x])[depth > 0]
    axis = np.arange(-7000, 7001, 200.0) + 100
    half, mirrored = axis[axis > 0], (np.abs(axis) // 200).astype(int)  # the cone is symmetric
    quarter = harmonicas((*np.meshgrid(half, half), np.zeros((half.size,) * 2)), prisms, 300)
    field = quarter[np.ix_(mirrored, mirrored)]
    found = mass(xr.DataArray(field, {"y": axis, "x": axis}), body=Body("cone", 0.4, 0.6))
    assert_allclose(found.table.mass[12:], 300 * 200**2 * depth.clip(0).sum(), 0.015)


@given(st.floats(-1e14, 1e14).filter(lambda m: abs(m) > 1e9), st.floats(0.1, 0.8), st.floats(-9, 9))
def test_a_point_mass_comes_back_whatever_the_cutoff(size, share, background):
    radius = np.linspace(0, 9000, 400)
    field = sphere(radius, 0, size)
    settings = {"body": "point", "cutoff": share * field[0], "background": background}
    found = mass(field + background, radius=radius, **settings)
    assert found.mass == pytest.approx(size, rel=1e-3)
    assert found.table.epsilon.iloc[-1] == pytest.approx(share)


def test_only_the_chosen_peak_counts_and_open_contours_do_not():
    grid = gridded(lambda x, y: sphere(x + 6000, y, 2e11, 300) + sphere(x - 6000, y, -1e12, 600))
    assert mass(grid, body="point").mass == pytest.approx(-1e12, rel=0.02)
    assert mass(grid, body="point", at=(-5700, 200)).mass == pytest.approx(2e11, rel=0.1)
    cut = mass(gridded(sphere).sel(x=slice(-1500, None)), body="point")
    assert cut.table.epsilon.iloc[-1] == pytest.approx(0.512, abs=0.005)
    assert cut.mass == pytest.approx(1e13, rel=0.03)  # the contour is only ten nodes in radius
    assert "close only down to 51%" in repr(cut)


def test_a_grids_unit_its_small_holes_and_its_spikes_are_seen():
    grid = gridded(sphere)
    feet = grid.assign_coords({n: (n, AXIS / 0.3048, {"units": "feet"}) for n in "xy"})
    assert mass(feet).mass == pytest.approx(mass(grid).mass)
    holed = grid.where((grid.x != 600) | (grid.y != 0))
    assert mass(holed).mass == pytest.approx(mass(grid).mass, rel=1e-4)
    with pytest.raises(smooth.InputError, match="bad value"):
        mass(holed.fillna(-500))


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("suffix", ["nc", "xyz"])
def test_the_command_weighs_a_grid_in_degrees(suffix):
    axes = {"lat": np.linspace(59.9, 60.1, 121), "lon": np.linspace(9.8, 10.2, 121)}
    at = pyproj.Proj("+proj=aeqd +lon_0=10 +lat_0=60")(*np.meshgrid(axes["lon"], axes["lat"]))
    smooth.write_grid(xr.DataArray(sphere(*at) - 20, axes), f"g.{suffix}")
    found = summary(f"mass g.{suffix} --body point --background -20")
    assert found["mass"] == pytest.approx(1e13, rel=0.005)
    assert "no contour closes" in refusal(f"mass g.{suffix}")


@pytest.mark.usefixtures("folder")
def test_the_command_reads_a_profiles_unit():
    Path("p.csv").write_text("r_km,g\n" + "".join(f"{k},{g}\n" for k, g in enumerate(PROFILE)))
    assert "(-8.51e+10 t)" in run("mass p.csv").stdout


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mass(PROFILE), "radius or an area"),
        (lambda: mass(PROFILE, radius=np.arange(8) + 1), "radius of 0"),
        (lambda: mass(PROFILE[::-1], radius=np.arange(8)), "background"),
        (lambda: mass(PROFILE, radius=np.arange(8), cutoff=-1), "falls only to -4"),
        (lambda: mass(PROFILE, radius=np.arange(8), cutoff=-50), "between 0 and the peak"),
        (lambda: mass(gridded(sphere), cutoff=1e-4), "last contour that closes"),
        (lambda: mass(gridded(sphere), at=(1e6, 0)), "outside the grid"),
        (lambda: mass(0 * gridded(sphere)), "no anomaly"),
        (lambda: Body("ball"), "one of point"),
        (lambda: Body("cone", 5000), "H / A"),
    ],
)
def test_a_mistake_names_its_cause(call, cause):
    with pytest.raises(smooth.InputError, match=cause):
        call()


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("name", "size"),
    [("r (km)", lambda r: r / 1000), ("area_ha", lambda r: np.pi * r**2 / 1e4)],
    ids=["radius", "area"],
)
def test_a_residual_is_read_in_the_unit_of_its_column(name, size):
    radius = np.linspace(0, 9000, 400)
    pd.DataFrame({"g": sphere(radius, 0), name: size(radius)}).to_csv("r.csv", index=False)
    assert mass(read_residual("r.csv"), body="point").mass == pytest.approx(1e13, rel=1e-3)


@pytest.mark.usefixtures("folder")
def test_a_mistake_names_arguments_in_python_and_flags_in_the_command():
    Path("t.csv").write_text("a,b\n0,2\n1,1\n")
    with pytest.raises(smooth.InputError, match="Give `radius` or `area`"):
        read_residual("t.csv")
    assert "Give --radius or --area" in refusal("mass t.csv")
    smooth.write_grid(gridded(sphere)[::4, ::4] + 100, "g.nc")
    with pytest.raises(smooth.InputError, match=r"the `background`.*\(`at`\)"):
        mass(read_residual("g.nc"))
    assert "the --background, or give the place of another peak (--at)" in refusal("mass g.nc")
