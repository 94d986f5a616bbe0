"""Times as people and loggers write them: months, zones, packed clocks and summer time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from smooth import FitWarning, InputError
from smooth.io.columns.times import find_time, read_day_times, read_times
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.reading import as_table
from smooth.series.clock import Clock, record_zone

pytestmark = pytest.mark.filterwarnings("error::smooth.FitWarning")
BERLIN = "Europe/Berlin"


def table_of(*lines):
    return parse_table(Path("log"), "\n".join(lines).encode() + b"\n")


def times_of(*lines, time=None, form=None, zone=None):
    table = table_of(*lines)
    return read_times(table, find_time(table, time), form, zone)


def stamps(*texts):
    return np.array(texts, "datetime64[ms]")


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("02 Dec 2023", "2023-12-02"),
        ("2-DEC-23 13:05", "2023-12-02T13:05"),
        ("December 2, 2023", "2023-12-02"),
        ("dec 2 2023 1:05 PM", "2023-12-02T13:05"),
        ("Sat, 2nd Dec. 2023 12:05:01.5 a.m.", "2023-12-02T00:05:01.5"),
        ("Sat Dec  2 13:05:00 JST 2023", "2023-12-02T04:05"),
        ("02DEC1998:13:05:00", "1998-12-02T13:05"),
        ("2023-Sept-02 13:05 +0530", "2023-09-02T07:35"),
        ("2. März 2023 13:05", "2023-03-02T13:05"),
        ("2023年12月2日 13:05", "2023-12-02T13:05"),
        ("2023-12-02 1:05 PM", "2023-12-02T13:05"),
        ("2023-12-02 13:05 GMT-5", "2023-12-02T18:05"),
    ],
)
def test_a_spelled_date_is_found_and_read(written, meant, delimiter):
    row = f'7{delimiter}"{written}"{delimiter}1.5'
    assert_array_equal(times_of(delimiter.join("abc"), row, row), stamps(meant, meant))


@pytest.mark.parametrize(
    ("lines", "form"),
    [
        (["g,day,clock", "1.5,2 Dec 2023,1:05 PM"], None),
        (["2 Dec 2023 13:05 1.5"], None),
        (["year,month,day,hour,minute,g", "2023,December,2,13,5,1.5"], None),
        (["time,g", "23/DEC/02 13.05,1.5"], "%y/%b/%d %H.%M"),
    ],
)
def test_a_named_month_may_be_one_of_several_columns_or_follow_a_format(lines, form):
    assert_array_equal(times_of(*lines, form=form), stamps("2023-12-02T13:05"))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1 Feb 2023", "30 Feb 2023"], "line 3: '30 Feb 2023' is not a time"),
        (["1 Feb 2023 1:00 PM", "1 Feb 2023 13:00 PM"], "line 3"),
        (["23-Feb-01", "23-Feb-02"], "its year or with its day"),
        (["1 Feb 2023 10:00 IST"], "line 2: the zone"),
        (["2023-02-01", "now"], "line 3: 'now' is not a time"),
        (["2023-02-01 101500", "2023-02-02 10022"], "line 3: .* lacks its leading zeros"),
    ],
)
def test_a_doubtful_date_is_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        times_of("time,g", *(f"{cell},1" for cell in cells))


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("Stamp[UTC+10],g", "02:00"),
        ("Time (JST),g", "03:00"),
        ("time_jst,g", "03:00"),
        ("time_utc,g", "12:00"),
        ("TimeUTC−3,g", "15:00"),
        ('"Date Time, GMT-05:00",g', "17:00"),
        ("time (UTC+0545),g", "06:15"),
        ("time (UTC+5.5),g", "06:30"),
        ("time (+09:00),g", "03:00"),
        ("Time (America/New_York),g", "17:00"),
        ("time (Etc/GMT+5),g", "17:00"),
        ("Local time (CET),g", "11:00"),
        ("time,g\nUTC+9,mGal", "03:00"),
        ("Zeit,Schwere\nMEZ,mGal", "11:00"),
        ("time (yyyy-mm-dd hh:mm),g", "12:00"),
        ("time west,g (JST)", "12:00"),
    ],
)
def test_a_header_states_the_zone(header, utc):
    assert_array_equal(times_of(header, "2023-01-15 12:00,1.5"), stamps(f"2023-01-15T{utc}"))


def test_the_zone_may_head_any_column_of_the_time():
    meant = stamps("2023-01-15T03:00")
    assert_array_equal(times_of("date,time (JST),g", "2023-01-15,12:00,1.5"), meant)
    assert_array_equal(times_of("year,month,day,hour (JST),g", "2023,1,15,12,1.5"), meant)
    assert_array_equal(times_of("time_jst g", "2023-01-15 12:00 1.5"), meant)
    assert_array_equal(times_of("time_jst", "2023-01-15 12:00"), meant)
    frame = as_table({"time (JST)": stamps("2023-01-15T12:00")})
    assert_array_equal(read_times(frame, [0], None, None), meant)
    clock = table_of("time (JST),g", "12:00,1.5")
    assert_array_equal(read_day_times(clock, [0], None, None, "2023-01-15")[0], meant)
    with pytest.raises(InputError, match="'UTC and JST'"):
        times_of("date (UTC),time (JST),g", "2023-01-15,12:00,1.5")


@pytest.mark.parametrize(
    "name", ["CST", "IST", "BST", "local", "XYZT", "Asia/Atlantis", "UTC+5.30"]
)
def test_a_zone_with_no_single_meaning_is_asked_for(name):
    header = f"time ({name}),g"
    with pytest.raises(InputError, match="Give `timezone`"):
        times_of(header, "2023-01-15 12:00,1.5")
    assert times_of(header, "2023-01-15 12:00,1.5", zone="+0530") == stamps("2023-01-15T06:30")
    assert times_of(header, "2023-01-15 12:00Z,1.5") == stamps("2023-01-15T12:00")


def test_a_header_that_disagrees_is_pointed_out():
    lines = "time (JST),g", "2023-07-15 12:00,1.5"
    assert times_of(*lines, zone="Asia/Tokyo") == stamps("2023-07-15T03:00")
    with pytest.warns(FitWarning, match="'JST', but they were read in `timezone='UTC'`"):
        assert times_of(*lines, zone="UTC") == stamps("2023-07-15T12:00")
    with pytest.warns(FitWarning, match="`timezone='Europe/Berlin'`"):
        assert times_of("time (CET),g", lines[1]) == stamps("2023-07-15T11:00")


def test_events_share_the_zone_of_the_header():
    table = table_of("time (JST),g", "2023-01-15 12:00,1.5", "2023-01-16 12:00,1.5")
    times, (zone, notes) = read_times(table, [0], None, None), record_zone(table, [0], None)
    clock = Clock(times, np.ones(2, bool), None, None, zone)
    assert_array_equal(clock.read(["Sun, Jan 15, 2023, 12:00,2023-01-16T03:00Z"], "jumps"), times)
    assert "Jumps and restarts" in notes[0]


@pytest.mark.parametrize(
    ("form", "cells", "meant"),
    [
        ("%Y-%m-%d %H%M%S", "2005-03-01,10022", "2005-03-01T01:00:22"),
        ("%Y-%m-%d %H%M%S", "2005-03-01,0", "2005-03-01T00:00"),
        ("%Y%m%d %H%M", "20050301,115", "2005-03-01T01:15"),
        ("%d%m%Y %H%M", "1112005,5", "2005-11-01T00:05"),
        ("%y%m%d %H%M%S.%f", "51101,122.25", "2005-11-01T00:01:22.25"),
        ("%y%m%d %H%M%S.%f", "1101,122", "2000-11-01T00:01:22"),
        ("%d-%b-%Y %H%M", "1-Nov-2005,115", "2005-11-01T01:15"),
    ],
)
def test_packed_fields_get_their_zeros_back(form, cells, meant):
    assert times_of("day,clock,g", f"{cells},1.5", time="day,clock", form=form) == stamps(meant)


@pytest.mark.parametrize(
    ("cells", "form"),
    [([22, np.nan, 11500], "%H%M%S"), (["12:00:22 AM", None, "1:15 am"], None)],
)
def test_a_clock_alone_gives_seconds(cells, form):
    seconds, _ = read_day_times(as_table({"time": cells}), [0], form, None, None)
    assert_array_equal(seconds, [22, np.nan, 4500])


def autumn(step, start="2023-10-28 12:00", end="2023-10-29 12:00"):
    utc = pd.date_range(start, end, freq=step)
    return utc.to_numpy(), utc.tz_localize("UTC").tz_convert(BERLIN).tz_localize(None).to_numpy()


def from_berlin(local):
    return times_of("time,g", *(f"{time},1" for time in local), zone=BERLIN)


@pytest.mark.parametrize("step", ["10min", "1h", "45min", "3h"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("copies", [1, 2])
def test_the_repeated_hour_follows_from_the_order_of_the_rows(step, order, copies):
    utc, local = (times[::order].repeat(copies) for times in autumn(step))
    assert_array_equal(from_berlin(local), utc)


@pytest.mark.parametrize("start", ["2023-10-28 12:00", "2023-10-28 13:00"])
@pytest.mark.parametrize("step", ["45min", "3h"])
def test_the_repeated_hour_follows_from_the_rhythm_of_shuffled_rows(step, start):
    utc, local = np.random.default_rng(0).permutation(autumn(step, start), axis=1)
    assert_array_equal(from_berlin(local), utc)


@pytest.mark.parametrize("span", [{"end": "2023-10-29 00:30"}, {"start": "2023-10-29 01:20"}])
def test_a_record_may_end_or_begin_in_the_repeated_hour(span):
    utc, local = autumn("10min", **span)
    assert_array_equal(from_berlin(local), utc)


@pytest.mark.parametrize("arrange", [np.sort, np.random.default_rng(0).permutation])
def test_rows_that_lost_their_order_fill_both_passes_with_a_warning(arrange):
    utc, local = autumn("10min")
    with pytest.warns(FitWarning, match=r"log, line \d+: .* came twice.* 11 more"):
        assert_array_equal(np.sort(from_berlin(arrange(local))), utc)


def test_a_lone_row_in_the_repeated_hour_is_taken_as_the_first_with_a_warning():
    with pytest.warns(FitWarning, match="line 3: 2023-10-29 02:30:00 came twice.*Took the first"):
        times = from_berlin(["2023-10-28 09:12", "2023-10-29 02:30", "2023-10-29 17:41"])
    assert times[1] == stamps("2023-10-29T00:30")


def test_the_hour_that_spring_skips_is_refused_by_its_line():
    with pytest.raises(InputError, match="line 3: 2023-03-26 02:30:00 does not exist"):
        from_berlin(["2023-03-26 01:30", "2023-03-26 02:30"])
