"""Meters' files that lack a part, and gsolve's workbooks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, summary

import smooth
from smooth.gravity import read_field_book, tide_correction

pytestmark = pytest.mark.usefixtures("folder")
PLACE, ROUTE = (14.9301271, 47.8081779), "ABCBA"
TRUE = {"A": 0, "B": -0.08, "C": 12.5}
HEAD = "/\tCG-5 SURVEY\n/\tInstrument S/N:\t7\n/\tDate:\t2023/ 7/ 1\n"
HEAD += f"/\tLONG:\t{PLACE[0]} E\n/\tLAT:\t{PLACE[1]} N\n/\tGMT DIFF.:\t0.0\n"
OPTIONS = "/\tCG-5 OPTIONS\n/\tTide Correction:    YES\n"
NAMES = "-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE"
NAMES += "--TERRAIN"
NUMBERS = [f" 3.0000000   {ord(name) - 64}.0000000" for name in ROUTE]


def cg5(starts, notes=None, first="2023-07-06 22:10", count=45082, dated=True, lifts=(0,) * 5):
    """`count` is what real dumps have in DEC.TIME+DATE for the first day."""
    text, start = "", pd.Timestamp(first)
    for k, name in enumerate(ROUTE):
        time = start + pd.Timedelta(minutes=40 * k)
        decimal = count + (time - start.normalize()) / pd.Timedelta(days=1) - 0.0005
        text += f"/\tNote:   \t{notes[k]}\n" if notes else ""
        text += (
            f"{starts[k]}  540.3000   {6208 + TRUE[name] - 0.3086 * lifts[k]:.3f} 0.005    0.0   "
            f"-2.9 0.50 {tide_correction(time, *PLACE):.3f}  80   0 {time:%H:%M:%S}     "
            f"{decimal:.5f}    0.0000" + f"  {time:%Y/%m/%d}" * dated + "\n"
        )
        text += "/\tNote:   \t958.6\n" * bool(notes)  # the air's pressure
    return text


def positions(metres):
    return [f"{PLACE[1] + north / 111_200:.7f}  {PLACE[0]:.7f}" for north in metres]


def gravity(text, flags):
    return [own["gravity"] for own in summary(f"survey - {flags}", text)["stations"].values()]


BLOCKS = {
    "no names": (HEAD + OPTIONS + cg5(NUMBERS), "--base 1=0"),
    "no options": (
        HEAD + f"/--LINE--STATION{NAMES}---DATE\n" + cg5(NUMBERS),
        "--base 1=0 --tide none",
    ),
    "no date": (
        HEAD + OPTIONS + f"/--LINE--STATION{NAMES}\n" + cg5(NUMBERS, dated=False),
        "--base 1=0",
    ),
    "a date with no name": (
        HEAD + OPTIONS + f"/--LINE--STATION{NAMES}\n" + cg5(NUMBERS),
        "--base 1=0",
    ),
    "rows alone": (cg5(NUMBERS, dated=False), "--base 1=0 --tide none"),
    "notes": (HEAD + OPTIONS + cg5(positions([0, 9, -4, 300, 2]), ROUTE), "--base A=0"),
    "notes and one number": (
        HEAD + OPTIONS + cg5(NUMBERS[:1] * 5, [f"BM {ord(n)}" for n in ROUTE]),
        "--base 'BM 65=0'",
    ),
    "remarks": (
        HEAD + OPTIONS + cg5(NUMBERS, ["wind", "rain", "wind", "sun", "sun"]),
        "--base 1=0",
    ),
    "lines in rows of their own": (
        f"{HEAD}{OPTIONS}Line\t   3.000N\n/--STATION{NAMES}---DATE\n"
        + cg5([f"  {ord(name) - 64}.000E" for name in ROUTE]),
        "--by-line --base 3N/1E=0",
    ),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_cg5_gives_the_true_gravity_whichever_parts_it_has(name):
    assert gravity(*BLOCKS[name]) == pytest.approx(list(TRUE.values()), abs=0.002)


@pytest.mark.parametrize(
    ("first", "count"),
    [("2023-07-06", 45082), ("2013-09-15", 41500), ("2022-10-05", 44808), ("2023-04-09", 44993)],
)
def test_the_count_of_days_gives_the_dates_that_real_dumps_have(first, count):
    for head in (HEAD + OPTIONS, ""):  # with no position, the tides cannot help
        Path("d.txt").write_text(head + cg5(NUMBERS, None, f"{first} 22:10", count, False))
        times = smooth.read_readings("d.txt", tide_applied=True).time
        assert times.tolist() == list(pd.date_range(f"{first} 22:10", periods=5, freq="40min"))


def test_the_tides_decide_a_count_that_stands_for_two_days():
    """A count of 30 February is also one of 2 March."""
    Path("d.txt").write_text(HEAD + OPTIONS + cg5(NUMBERS, None, "2023-03-30 08:00", 44986, False))
    assert smooth.read_readings("d.txt").time.iloc[0] == pd.Timestamp("2023-03-30 08:00")


def test_heights_in_notes_are_used_on_request_and_never_dropped_in_silence():
    lifts = [0.468, 0.211, -0.15, 0.3, 0.46]
    notes = [
        f"{n} 46.5 {100 * h:.1f}".replace("-", ".").replace(".15.0", ".15")
        for n, h in zip(ROUTE, lifts, strict=True)
    ]
    text = HEAD + OPTIONS + cg5(positions([0] * 5), notes, lifts=lifts)
    assert gravity(text, "--base A=0 --note-heights") == pytest.approx([0, -0.08, 12.5], abs=0.002)
    assert "give --note-heights" in summary("survey - --base A=0", text)["warnings"][0]


@pytest.mark.parametrize(
    ("metres", "flags"),
    [
        ([0, 400, 900, 388, 7], ""),  # a receiver's
        ([0, 5, 10, 5, 0], ""),  # close, and typed
        ([0, 400, 410, 401, 2], ""),  # close, but of other gravity
        ([0, 400, 900, 340, 70], "--station-radius 100"),
    ],
)
def test_positions_that_jitter_are_one_station_and_close_stations_stay_apart(metres, flags):
    text = HEAD + OPTIONS + cg5(positions(metres))
    found = gravity(text, f"--base {PLACE[1]}/{PLACE[0]}=0 {flags}")
    assert found == pytest.approx(list(TRUE.values()), abs=0.002)


def test_a_station_keeps_its_name_from_file_to_file():
    Path("1.txt").write_text(HEAD + OPTIONS + cg5(positions([0, 400, 900, 395, 3])))
    Path("2.txt").write_text(
        HEAD + OPTIONS + cg5(positions([5, 404, 890, 399, -2]), None, "2023-07-08")
    )
    assert read_field_book(["1.txt", "2.txt"]).readings.station.nunique() == 3


def test_a_cg5_without_options_asks_about_its_tide():
    assert "--tide none if the readings already include" in refusal(
        "survey - --base 1=0", HEAD + cg5(NUMBERS)
    )


@pytest.mark.parametrize("gap", ["\t", ",", " "])
@pytest.mark.parametrize("flags", ["11011", "01001"])
def test_a_cg6_with_no_header(gap, flags):
    text = ""
    for k, name in enumerate(ROUTE):
        time = pd.Timestamp("2024-03-10 06:00") + pd.Timedelta(hours=2 * k)
        tide = float(tide_correction(time, 11, 20))
        value = 3000 + TRUE[name] - 0.03086 * k - tide * (flags[3] == "0")
        text += (
            f"{name} {time} {value:.4f} 1 **** 0.003 3000.1 0 0 1.0 {tide:.4f} 0 0 0 60 {k / 10} "
        )
        text += f"20.0 11.0 100 -- -- -- {flags}\n"
    found = gravity(text.replace(" ", gap), "--base A=0")
    assert found == pytest.approx(list(TRUE.values()), abs=0.002)


@pytest.mark.parametrize("row", ["{},{},{}", "{} {} {}", "{}\t{}\t{}"])
@pytest.mark.parametrize("trimmed", [False, True])
def test_a_dial_table_ends_at_a_row_with_no_factor(row, trimmed):
    rows = [(2900, "3045.00", 1.05), (3000, "3150.00", 1.06), (3100, "3256.00", "")]
    text = "# meter_id,G106\n" + "\n".join(row.format(*cells) for cells in rows)
    Path("t.csv").write_text((text.rstrip(", \t") if trimmed else text) + "\n")
    table = smooth.read_dial_table("t.csv")
    assert table.convert([3050, 3100]) == pytest.approx([3203, 3256])
    with pytest.raises(smooth.InputError, match="runs from 2900 to 3100"):
        table.convert(3101)
    with pytest.raises(smooth.InputError, match="no table for meter G805"):
        smooth.read_dial_table("t.csv", "G805")


@pytest.mark.parametrize("legacy", [False, True])
def test_a_workbook_of_gsolves_with_two_meters(legacy):
    factors, rows = {"G106": 1.045, "G805": 1.018}, []
    for meter, factor in factors.items():
        Path(meter).write_text(f"# meter_id,{meter}\n0,0,{factor}\n5000,{5000 * factor},\n")
        for k, name in enumerate("ABCAACBA"):  # two loops, with a new level between them
            time = pd.Timestamp("2020-03-16 21:00") + pd.Timedelta(hours=k)
            value = 3000 + TRUE[name] + 0.7 * (k > 3) - tide_correction(time, 176.3, -38.5)
            parts = time.day, time.month, time.year, time.hour, time.minute
            rows.append((name, *parts, value / factor, meter, 1 + (k > 3), 1))
    rows.insert(2, ("B", 16, 3, 2020, 22, 30, 1234.5, "G106", 1, 0))
    site, reading, meter = (
        ("Station", "reading", "meter") if legacy else ("site_id", "meter_reading", "meter_id")
    )
    names = [site, "Day", "Month", "Year", "Hour", "Minute", reading, meter, "loop", "active"]
    sites = pd.DataFrame({site: list("ABC"), "latitude": -38.5, "longitude": 176.3})
    sites["height_ellipsoidal"] = [300, 310, 250]
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame(rows, columns=names).to_excel(
            book, sheet_name="Survey Data" if legacy else "observations", index=False
        )
        if legacy:
            sites.to_excel(book, sheet_name="Locations", index=False)
            pd.DataFrame({site: ["A"], "Gravity": 979_968.0}).to_excel(
                book, sheet_name="Tie Data", index=False
            )
        else:
            sites = sites.assign(reference_gravity=[979_968, 5, np.nan], gsolve_tie=[1, 0, 0])
            sites.to_excel(book, sheet_name="sites", index=False)
    found = summary("survey book.xlsx --dial-table G106 --dial-table G805")
    stations = pd.DataFrame(found["stations"]).T
    assert list(stations.gravity - 979_968) == pytest.approx(list(TRUE.values()), abs=0.001)
    assert list(stations.height_ellipsoidal) == [300, 310, 250]
    assert "height" not in stations
    assert (found["lines"]["book.xlsx"], found["warnings"]) == ({"inactive": [4]}, [])
