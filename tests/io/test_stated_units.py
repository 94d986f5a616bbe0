"""Units and missing values that a file states are honoured, and units reach every output."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyarrow.parquet
import pyproj
import pytest
import rasterio
import xarray as xr
from commands import peer, refusal, run, summary
from numpy.testing import assert_allclose, assert_array_equal

import smooth

pytestmark = pytest.mark.usefixtures("folder")
X, Y, NOISE = np.random.default_rng(0).uniform(0, 10, (3, 120))


def free_air(text, flags=""):
    Path("s.csv").write_text(text)
    return summary(f"reduce s.csv {flags}")["values"]["free_air"][0]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("lon,lat,Elevation (feet),Obs Grav (um/s2)\n-111.5,40.25,5000,9797000", ""),
        ("lon,lat,elev,g\ndeg,deg,ft,m/s2\n-111.5,40.25,5000,9.797", ""),
        ("lon,lat,ELEV_FT,GOBS_UGAL\n-111.5,40.25,5000,979700000", ""),
        ("lon,lat,h,g\n-111.5,40.25,5000,979.7", "--units h=ft --units 4=Gal"),
        ("lon,lat,h (cubits),g\n-111.5,40.25,1524,979700", "--units h=m"),
        ("lon,lat,h,g\n-111.5,40.25,4999.99,979700", "--crs EPSG:4269+6360"),
        ("lon (rad),lat (rad),h,g\n-1.946042116,0.702495024,1524,979700", ""),
        ("Lon (DDDMM.mm),Lat (DDMM.mm),h,g\n-11130,4015,1524,979700", ""),
        ("lon_deg,lon_min,lat_deg,lat_min,h,g\n-111,30,40,15,1524,979700", ""),
        ("UTM_E,UTM_N,Long,Lat,Elev,Obs Grav\n457000,4455000,-111.5,40.25,1524,979700", ""),
    ],
)
def test_a_station_has_one_anomaly_however_its_table_states_it(text, flags):
    plain = free_air("lon,lat,height,gravity\n-111.5,40.25,1524,979700")
    assert free_air(text, flags) == pytest.approx(plain, abs=0.002)


@pytest.mark.parametrize(
    ("command", "header", "unit"),
    [
        ("reduce", "lon,lat,height (cubits),gravity", "cubits"),
        ("reduce", "lon,lat,height,gravity (nT)", "nT"),
        ("grid", "x (chains),y (chains),value,id", "chains"),
        ("basement --contrast -400", "x,y,anomaly (Eotvos),id", "Eotvos"),
        ("magnetics level --line line", "x,y,anomaly (mGal),line", "mGal"),
        ("series --value value", "time,id,value,pressure (cmH2O)", "cmH2O"),
    ],
)
def test_a_unit_that_is_unknown_or_of_another_quantity_is_refused_by_name(command, header, unit):
    Path("s.csv").write_text(header + "".join(f"\n{k},{k % 7},3,{1000 + k % 3}" for k in range(30)))
    assert f"is in {unit!r}" in refusal(f"{command} s.csv")


def test_pressure_is_converted_so_that_its_admittance_is_for_one_hectopascal():
    air = 1000 + 5 * NOISE
    record = {"time": np.arange(120), "value": -0.3 * air + X / 100, "pressure (kPa)": air / 10}
    assert smooth.fit_series(record).fit.terms["pressure"].value == pytest.approx(-0.3, abs=0.002)


def test_a_meters_readings_in_microgals_are_converted():
    rows = "".join(
        f"\n{s},2021-06-08T0{k}:00,{g}"
        for k, (s, g) in enumerate(zip("ABA", (0, 2500, 0), strict=True))
    )
    Path("r.csv").write_text("station,time,reading (µGal)" + rows)
    run("survey r.csv --base A=979000 --tide none -o s.csv")
    assert pd.read_csv("s.csv")["gravity"].tolist() == pytest.approx([979_000, 979_002.5])


def stations(x="x (km)", y="y (km)", value="CBA (uGal)"):
    pd.DataFrame({x: X, y: Y, value: X + NOISE / 50}).to_csv("s.csv", index=False)


@pytest.mark.parametrize("suffix", ["nc", "tif", "asc", "dsaa", "xyz"])
def test_units_reach_every_layer_of_a_grid_in_every_format(suffix):
    stations()
    run(f"grid s.csv --derivatives --spacing 1 -o g.{suffix}")
    grids = map(smooth.read_grid, Path().glob(f"g*.{suffix}"))
    units = [(g.x.units, g.y.units, g[name].units) for g in grids for name in g.data_vars]
    layers = ["uGal"] * 2 + ["uGal/km"] * 3 + ["uGal/km2"]
    assert sorted(units) == [("km", "km", unit) for unit in layers]
    if suffix in ("tif", "asc"):
        assert "Unit Type: uGal" in peer(f"gdalinfo g.{suffix}")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_units_reach_a_table_and_a_saved_fit_and_are_read_back(suffix):
    stations()
    run(f"grid s.csv --table t.{suffix} --save f.smooth")
    columns = dict.fromkeys(("value", "smooth", "stderr", "residual", "fitted"), "uGal")
    assert smooth.read_table(f"t.{suffix}").attrs["units"] == {"x": "km", "y": "km", **columns}
    Path("p.csv").write_text("x (m),y (m)\n5000,5000")
    run(f"predict f.smooth p.csv -o q.{suffix}")
    places = smooth.read_table(f"q.{suffix}")
    assert places["value"].item() == pytest.approx(5.1, abs=0.05)
    assert places.attrs["units"]["stderr"] == "uGal"


def test_other_programs_find_a_tables_units():
    Path("s.csv").write_text("lon,lat,elev_ft,gravity\n-111.5,40.25,5000,979700")
    run("reduce s.csv -o t.csv"), run("reduce s.csv -o t.parquet")
    columns = json.loads(Path("t.csv-metadata.json").read_text())["tableSchema"]["columns"]
    units = {c["titles"]: c["schema:unitText"] for c in columns if len(c) > 1}
    assert (units["elev_ft"], units["free_air"]) == ("ft", "mGal")
    assert json.loads(pyarrow.parquet.read_schema("t.parquet").metadata[b"units"]) == units


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["Obs Grav", "CBA"], "CBA"),
        (["CBA", "Free air anomaly"], None),
        (["FreeAir", "Bouguer"], None),
        (["free_air", "B20", "BGA", "bouguer_anomaly"], "bouguer_anomaly"),
    ],
)
def test_the_value_is_asked_for_where_two_columns_could_be_it(names, chosen):
    table = pd.DataFrame({"UTM_E": X, "UTM_N": Y} | dict.fromkeys(names, X + NOISE))
    table.to_csv("s.csv", index=False)
    if chosen:
        assert summary("grid s.csv")["columns"] == {"x": "UTM_E", "y": "UTM_N", "value": chosen}
    else:
        assert f"{names[0]!r} or {names[1]!r}. Name it with --value" in refusal("grid s.csv")


def write_netcdf(values, dtype, axes=None, **attributes):
    with netCDF4.Dataset("g.nc", "w") as file:
        for (name, marks), size in zip((axes or {"y": {}, "x": {}}).items(), (3, 4), strict=True):
            file.createDimension(name, size)
            file.createVariable(name, "f8", (name,))[:] = 10 * size + np.arange(size)
            file[name].setncatts(marks)
        layer = file.createVariable("z", dtype, tuple(file.dimensions))
        layer.setncatts(attributes)
        layer.set_auto_maskandscale(False)
        layer[:2] = np.reshape(values, (2, 4))  # and the last row is never written


@pytest.mark.parametrize(
    ("dtype", "attributes"),
    [
        ("f4", {}),
        ("i4", {}),
        ("f8", {"valid_min": -5.0}),
        ("f4", {"valid_max": np.float32(6)}),
        ("i2", {"valid_range": np.array([-5, 6], "i2"), "scale_factor": 0.1, "add_offset": 50.0}),
        ("i2", {"valid_range": np.array([-5, 6], "i2"), "scale_factor": np.float32(-0.1)}),
    ],
)
def test_a_grid_is_missing_wherever_the_netcdf_library_masks_it(dtype, attributes):
    write_netcdf([-999, -5, 0, 1, 2, 6, 7, 900], dtype, **attributes)
    with netCDF4.Dataset("g.nc") as file:
        expected = file["z"][:].astype(float).filled(np.nan)
    assert np.isnan(expected[2]).all()
    assert_allclose(smooth.read_grid("g.nc").z, expected, 1e-6)


@pytest.mark.parametrize(
    "marks",
    [
        ({"axis": "X"}, {}),
        ({}, {"standard_name": "projection_y_coordinate"}),
        ({"units": "degrees_east"}, {"units": "degrees_north"}),
        ({"long_name": "Easting"}, {}),
    ],
)
def test_the_axes_of_a_grid_go_by_their_attributes(marks):
    write_netcdf(range(8), "f4", dict(zip("ij", marks, strict=True)))
    layer = smooth.read_grid("g.nc").z
    assert [layer[name][0] for name in layer.dims] == [40, 30]


@pytest.mark.parametrize("false_easting", [500, 500_000])
def test_axes_in_kilometres_are_brought_to_the_unit_of_their_system(false_easting):
    mapping = pyproj.CRS(32633).to_cf() | {"false_easting": false_easting}
    del mapping["crs_wkt"]
    axes = {
        name: (name, at + np.arange(3), {"units": "km"}) for name, at in (("x", 450), ("y", 5000))
    }
    layers = {"z": (("y", "x"), np.eye(3), {"grid_mapping": "map"}), "map": ((), 0, mapping)}
    xr.Dataset(layers, axes).to_netcdf("g.nc")
    grid = smooth.read_grid("g.nc")
    move = pyproj.Transformer.from_crs(grid.crs.crs_wkt, 32633, always_xy=True).transform
    assert move(grid.x[0], grid.y[0]) == pytest.approx((450_000, 5_000_000))


def write_tiff(name, values, crs, unit=None):
    corner = rasterio.Affine(10, 0, 5e5, 0, -10, 44e5)
    with rasterio.open(name, "w", "GTiff", 4, 4, 1, crs, corner, "float32") as file:
        file.write(np.broadcast_to(values, (4, 4)).astype("f4"), 1)
        if unit:
            file.units = (unit,)


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:26913", "feet"), ("EPSG:26913+6360", None)])
def test_a_dem_in_feet_is_merged_in_metres(crs, unit):
    write_tiff("feet.tif", [1000, 1000, np.nan, np.nan], crs, unit)
    write_tiff("metres.tif", 304.8, "EPSG:26913", "m")
    run("dem feet.tif metres.tif -o d.nc")
    grid = smooth.read_grid("d.nc")
    assert_allclose(grid.value, 304.8, 1e-5)
    assert (grid.value.units, pyproj.CRS(grid.crs.crs_wkt).is_compound) == ("m", False)


def test_spot_heights_in_feet_give_a_dem_in_metres():
    pd.DataFrame({"x": X, "y": Y, "elev_ft": 1000 + X}).to_csv("spots.csv", index=False)
    run("dem spots.csv --spacing 1 -o d.nc")
    assert smooth.read_grid("d.nc").value.sel(x=5, y=5) == pytest.approx(1005 * 0.3048, abs=0.05)


COLUMNS = {"lon": 10 + X / 100, "lat": 50 + Y / 100, "height": 100 + NOISE}
SURVEYS = {
    "reduce": COLUMNS | {"gravity": 981_000 + X},
    "density": COLUMNS | {"free_air": X + NOISE / 9},
    "basement --contrast -400 --knot-spacing 4km": {"x": 1000 * X, "height": NOISE, "anomaly": -X},
    "grid": {"x": X, "y": Y, "value": NOISE},
    "magnetics level --knot-spacing 5": {"x": X, "y": Y, "anomaly": NOISE, "line": Y // 5},
}


@pytest.mark.parametrize(
    ("command", "column"),
    [(line, name) for line, table in SURVEYS.items() for name in table if name not in "lat line"],
)
def test_every_command_points_out_a_code_for_a_missing_value(command, column):
    table = pd.DataFrame(SURVEYS[command])
    table.loc[5, column] = -99_999
    table.to_csv("s.csv", index=False)
    said = run(f"{command} s.csv").stderr
    assert "--missing" in said
    assert "line 7" in said


def test_so_do_those_that_read_grids():
    axis = np.arange(-20, 21) * 100.0
    values = 5e9 / (axis**2 + axis[:, None] ** 2 + 1e6) ** 1.5
    values[3, 3] = -9999
    xr.DataArray(values, {"y": axis, "x": axis}, name="z").to_netcdf("g.nc")
    for line in ("mass g.nc", "dem g.nc -o d.nc"):
        assert "--missing -9999" in run(line).stderr
        assert run(f"{line} --missing -9999").exit_code == 0
    assert_array_equal(smooth.read_grid("d.nc").value.isnull(), values < 0)


@pytest.mark.parametrize(
    "line", ["mass g.nc", "mass g.nc --missing -1", "basement g.nc --contrast -400"]
)
def test_a_grid_past_the_memory_limit_is_refused_unread(line, monkeypatch):
    with netCDF4.Dataset("g.nc", "w") as file:
        for name in "yx":
            file.createDimension(name, 200_000)
            file.createVariable(name, "f8", (name,))[:] = np.arange(200_000)
        file.createVariable("z", "i2", ("y", "x"), zlib=True)
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "1")
    assert "200,000 × 200,000 nodes" in refusal(line)


def test_a_jump_is_in_the_zone_that_the_header_gives_the_record():
    times = pd.date_range("2024-03-01", periods=120, freq="h")
    record = {
        "Time (JST)": times.strftime("%Y-%m-%d %H:%M"),
        "value": NOISE / 500 + (np.arange(120) >= 60),
    }
    jumps = smooth.fit_series(record, jumps=str(times[60]), tides=False).fit.terms["jumps"]
    assert jumps.value == pytest.approx([1], abs=0.01)
