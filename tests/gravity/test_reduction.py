"""Normal gravity, the corrections and the anomalies, against the papers' tables.

fukui.csv is from Y. Murata (2020), Geological Survey of Japan.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
from commands import refusal, run, summary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import dblquad

import smooth
from smooth import gravity
from smooth.io.tables.station_format import FIELDS

pytestmark = pytest.mark.usefixtures("folder")
FUKUI, AMAKUSA = (
    Path(__file__).parent / "fukui.csv",
    Path(smooth.__file__).parent / "data/amakusa.csv",
)
SLAB = 2 * np.pi * 6.673e-11 * 1e8  # mGal for each metre, at 1 g/cm³
HEAD = "GSJ  Fukui Imajyo 2014       857 20140824 84500 354713.0914 1362136.4554  1226.813GFS4"
TAIL = " 979800.9072  379.2368 -51.1440   0.0000   2.0561"
TAIL += "   7.0932   0.0000  -0.0019   0.0000  20.6182  -7.5182"
RECORD = (
    (HEAD + " 979526.280    0.00 LG304 ").encode()
    + "金草岳".encode("cp932").ljust(24)
    + TAIL.encode()
)


def test_every_amakusa_station_matches_its_printed_columns():
    table, stations = pd.read_csv(AMAKUSA), smooth.datasets.amakusa()
    assert_allclose(gravity.normal_gravity(stations.latitude), table.Gnorm, 0, 0.003)
    assert_allclose(gravity.free_air_correction(table.H), table["FAC+A"], 0, 0.003)
    assert_allclose(gravity.bouguer_correction(table.H, 2000), table.BGC, 0, 0.003)


def test_the_older_formula_is_used_for_the_older_table():
    table, stations = pd.read_csv(AMAKUSA), smooth.datasets.amakusa()
    expected = stations.anomaly - 2300 * stations.density
    free_air = table.Gobs - table.Gnorm + table["FAC+A"]
    assert_allclose(
        gravity.komazawa_anomaly(free_air, table.BGC, table.Tl, table.Tw, 2300), expected
    )
    result = run(f"reduce {AMAKUSA} --angles ddmm --density 2.3 -o a.csv --plot a.png")
    assert "as g/cm³: 2300 kg/m³" in result.stderr
    found = pd.read_csv("a.csv")
    assert_allclose(found.bouguer_anomaly, expected, 0, 0.005)
    assert_allclose(found.BGC2, table.BGC, 0, 0.003)
    assert summary("grid a.csv")["columns"]["value"] == "bouguer_anomaly"


@pytest.mark.parametrize("output", ["f.csv", "f.sta"])
def test_every_fukui_column_is_reproduced_from_the_observations(output):
    table, printed = pd.read_csv(FUKUI), ["GNR", "FAC", "BGC", "B20", "BGA"]
    table.drop(columns=printed).to_csv("bare.csv", index=False)
    summary(f"reduce bare.csv --angles ddmmss -o {output}")
    assert_allclose(smooth.read_table(output)[printed], table[printed], 0, 0.0005)


@pytest.mark.parametrize("height", [3000.0, 10.0, -2000.0])
def test_the_cap_is_the_integral_over_its_volume(height):
    radius, r = 6_371_000, 6_371_000 + height

    def pull(log_angle, h):
        angle, s = np.exp(log_angle), radius + h
        sag = 2 * s * np.sin(angle / 2) ** 2
        return angle * s**2 * np.sin(angle) * (r - s + sag) / ((r - s) ** 2 + 2 * r * sag) ** 1.5

    rock = SLAB * dblquad(pull, 0, height, -32, np.log(60_000 / radius), epsabs=1e-4)[0]
    inside = SLAB * 2 / 3 * (r**3 - radius**3) / r**2 * (height < 0)  # normal gravity loses a shell
    assert gravity.bouguer_correction(height, 1000) == pytest.approx(-rock - inside, abs=1e-4)


def test_a_stations_type_decides_and_the_sign_of_its_height_does_not():
    kinds, heights = ["land", "sea floor", "sea-surface", "Lake"], [-100, -100, 0, 300]
    found = gravity.reduce(30, heights, 979_300, 2670, kind=kinds, depth=[0, 0, 100, 50])
    slabs = [2.67 * 100, (2.67 + 1.03) * 100, (2.67 - 1.03) * 100, -2.67 * 250 - 50]
    assert_allclose(found.bouguer_anomaly - found.free_air, SLAB * np.array(slabs), 0.007)
    text = "lon,lat,height,gravity\n35,31,-400,979500\n"
    assert "taken as on land" in run("reduce -", text).stderr
    assert "needs the water's depth" in refusal("reduce - --type lake", text)
    assert "The water under a station is its depth" in refusal(
        "reduce - --type sea-surface --depth lat", text
    )


def test_reducing_a_result_again_counts_nothing_twice_and_nothing_stale():
    head = "lon,lat,height,gravity,BGC,TL2,TL5,TLF,TW5,TWF,TRC\n"
    simple = summary("reduce - --no-terrain -o a.csv", head + "35,31,100,979500,0,-1,-2,-1,0,0,0\n")
    assert summary("reduce a.csv")["ranges"]["BGA"] == pytest.approx(simple["ranges"]["BGA"])
    assert "--gaps partial" in refusal("reduce -", head + "35,31,100,979500,-4,0,1,,0,,\n")
    lake = "lon,lat,height,gravity,type,depth\n35,31,100,979500,lake,{}\n"
    summary("reduce - -o b.csv", lake.format(50))
    pd.read_csv("b.csv").assign(depth=90).to_csv("b.csv", index=False)
    assert summary("reduce b.csv")["values"] == summary("reduce -", lake.format(90))["values"]
    assert "no field for Tl" in run(f"reduce {AMAKUSA} --angles ddmm -o a.sta").stderr


def test_a_tables_columns_choose_the_bouguer_formula():
    fukui = smooth.read_table(FUKUI, angles="ddmmss")
    bare = fukui.drop(columns=["GNR", "FAC", "BGC", "B20", "BGA"])
    assert_allclose(gravity.reduce_stations(bare).results.BGA, fukui.BGA, 0, 0.0005)
    simple = gravity.reduce_stations(bare, 2000, terrain=False).results
    assert_allclose(simple.bouguer_anomaly - simple.free_air, 2 * fukui.BGC, 0, 0.0005)
    stations, printed = gravity.read_station_table(AMAKUSA, angles="ddmm"), pd.read_csv(AMAKUSA)
    older = gravity.reduce_stations(stations, 2000)
    expected = printed.Gobs - printed.Gnorm + printed["FAC+A"] + printed.BGC + printed.Tl
    assert_allclose(older.results.bouguer_anomaly, expected + 0.97 * printed.Tw, 0, 0.005)
    assert "older formula" in older.stations.notes[-1]
    assert "gravity" not in stations.columns  # the caller's table is as it was


def test_a_tables_free_air_anomaly_is_read_or_else_computed():
    table = smooth.read_table(FUKUI, angles="ddmmss")
    printed = table.GOB - table.GNR + table.FAC
    assert_allclose(gravity.read_station_table(table).free_air(), printed, 0, 0.0005)
    stations = gravity.read_station_table(table.assign(FAA=7.0))
    assert (stations.free_air() == 7).all()
    assert_allclose(stations.free_air(gravity="GOB"), printed, 0, 0.0005)


def test_messages_name_arguments_in_python_and_flags_in_the_command():
    text = "lon,lat,height,gravity,BGC,TL2,TL5,TLF,TW5,TWF,TRC\n35,31,-9,979500,-4,0,1,,0,,\n"
    Path("s.csv").write_text(text)
    with pytest.raises(smooth.InputError, match="`gaps='partial'`, or give `terrain=False`"):
        gravity.reduce_stations("s.csv")
    assert "--gaps partial, or give --no-terrain" in refusal("reduce s.csv")
    with pytest.warns(smooth.FitWarning, match="at sea, give `kind`"):
        result = gravity.reduce_stations("s.csv", terrain=False)
    assert "`kind` changes that" in result.stations.notes[0]
    assert "at sea, give --type" in summary("reduce s.csv --no-terrain")["warnings"][0]
    assert "--type changes that" in run("reduce s.csv --no-terrain").stderr


def test_any_density_below_30_is_in_grams():
    text = "lon,lat,height,gravity\n35,31,100,979500\n"
    assert summary("reduce - --density 19.3", text)["density"] == pytest.approx(19_300)


def test_projected_stations_and_heights_in_feet_give_the_same_anomaly():
    x, y = pyproj.Proj("EPSG:32653")(136.5, 35.8)
    plain = summary("reduce -", "lon,lat,h,g\n136.5,35.8,304.8,979700")["values"]
    text = f"easting,northing,Elevation (ft),Gravity (mGal)\n{x},{y},1000,979700"
    assert summary("reduce - --crs EPSG:32653", text)["values"]["BGA"] == pytest.approx(
        plain["BGA"]
    )
    assert "--crs" in refusal("reduce -", text)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gravity.normal_gravity(3227.7), "decimal degrees"),
        (lambda: gravity.free_air_correction(979_000), "metres"),
        (lambda: gravity.reduce(30, 5, 979_000, 2.67), "kg/m³"),
        (lambda: gravity.reduce([30, 31], [1, 2, 3], 979_000), "differ in length"),
        (lambda: gravity.reduce(30, 5, 979_000, kind="air"), "type is one of"),
        (lambda: gravity.reduce(30, 5, 979_000, terrain={"TL2": 0}), "lack TL5"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(smooth.InputError, match=cause):
        call()


def test_the_fields_lie_at_the_bytes_that_the_paper_gives():
    assert [(FIELDS[n].start + 1, FIELDS[n].end) for n in ("TL2", "TW5", "BGA")] == [
        (168, 176),
        (195, 203),
        (231, 239),
    ]
    Path("s.sta").write_bytes(RECORD + b"\n")
    (row,) = smooth.read_stations("s.sta").itertuples()
    assert (row.PRJ, row.SID, row.TIM, row.STY, row.NTS) == (
        "Fukui Imajyo 2014",
        "857",
        84500,
        "G",
        "金草岳",
    )
    assert (row.HOB, row.GNR, row.BGA) == (1226.813, 979800.9072, -7.5182)
    assert pytest.approx(35 + 47 / 60 + 13.0914 / 3600, abs=1e-12) == row.LAT


@pytest.mark.parametrize(
    "content",
    [
        RECORD + b"\n",
        RECORD + b"\r\n" + RECORD[:136] + b"\r\n\r\n" + RECORD[:136].rstrip() + b"\r\n\x1a",
        b"\n" + RECORD + b"  more\n" + RECORD.replace(b"   0.0000", b"  -0.0000"),
        RECORD.replace(b"    857", b"857    ")
        .replace(b"0824 845", b" 8240845")
        .replace(b"1226.813", b" 1226813"),
        RECORD.replace("金草岳".encode("cp932") + b"   ", "金草岳".encode()) + b"\n",
        RECORD[:135] + b"\x8b" + RECORD[136:] + b"\n",  # a note that was cut within a letter
        RECORD.replace("金".encode("cp932"), b"\xfa\x5c") + b"\n",  # a letter that has two codes
    ],
    ids=range(7),
)
def test_records_round_trip_byte_for_byte(content):
    Path("in.sta").write_bytes(content)
    stations = smooth.read_stations("in.sta")
    assert (stations.HOB == 1226.813).all()
    smooth.write_stations(stations, "out.sta")
    assert Path("out.sta").read_bytes() == content


def test_records_are_rebuilt_from_their_values_alone():
    Path("in.sta").write_bytes(RECORD + b"\n")
    smooth.write_stations(smooth.read_stations("in.sta").drop(columns="record"), "out.sta")
    assert Path("out.sta").read_bytes() == RECORD + b"\n"


def test_reducing_records_changes_only_their_results():
    Path("in.dat").write_bytes(RECORD.replace(b"  -7.5182", b"   0.0000") + b"\r\n")
    summary("reduce in.dat -o out.dat --format station")
    written = Path("out.dat").read_bytes()
    assert (written[:136], written[167:221], written[239:]) == (
        RECORD[:136],
        RECORD[167:221],
        b"\r\n",
    )
    assert float(written[230:239]) == pytest.approx(-7.5182, abs=0.0005)


@settings(suppress_health_check=list(HealthCheck))
@given(
    st.floats(-90, 90),
    st.floats(-180, 360),
    st.floats(-9999, 8999),
    st.lists(st.sampled_from("a1 ,布ｱ"), max_size=12).map("".join),
)
def test_any_station_survives_the_format(latitude, longitude, height, note):
    written = pd.DataFrame({"LAT": [latitude], "LON": longitude, "HOB": height, "NTS": note})
    smooth.write_stations(written, "s.sta")
    found = smooth.read_table("s.sta").iloc[0]
    assert_allclose(found[["LAT", "LON"]].astype(float), [latitude, longitude], 0, 1.4e-8)
    assert abs(found.HOB - height) <= 0.00051
    assert smooth.read_stations("s.sta").NTS.iloc[0] == note.strip()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (RECORD + b"\n" + RECORD[:92], "line 2 is cut short: GOB"),
        (
            RECORD + b"\n\n" + RECORD.replace(b"526.280", b"526.28x") + b"\n",
            "line 3: GOB, in bytes 87 to 97",
        ),
        (RECORD.replace(b"354713", b"356713"), "not degrees, minutes and seconds"),
        (RECORD.replace(b"GFS4", b"XFS4"), "'X', which is not a station's type"),
        (RECORD.decode("cp932").encode(), "change of encoding"),
        (RECORD.decode("cp932").encode("utf-16"), "no other encoding serves"),
    ],
    ids=range(6),
)
def test_a_bad_record_names_its_place(content, cause):
    assert cause in refusal("reduce -", content)


def test_what_does_not_fit_a_field_is_refused():
    for name, value in (("SID", "12345678"), ("HOB", 1e7), ("NTS", "Köln"), ("NTS", "岳" * 13)):
        with pytest.raises(smooth.InputError, match=name):
            smooth.write_stations(pd.DataFrame({"LAT": [1], "LON": 1, name: value}), "s.sta")
    assert not list(Path().iterdir())
