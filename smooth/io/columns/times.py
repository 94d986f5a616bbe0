"""The times of a table's rows, from one column or from several."""

import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.io.columns import dates
from smooth.io.columns.finding import find_column, listing, split_names
from smooth.io.columns.local_time import in_utc, readings
from smooth.io.columns.names import TIMES, words
from smooth.io.columns.zones import StatedZone, zone_in
from smooth.io.tables.table import Table

_PARTS = (
    ("year", "yyyy", "yr"),
    ("month", "mon"),
    ("day", "dayofmonth", "dd"),
    ("hour", "hh", "hr"),
    ("minute", "min"),
    ("second", "sec", "ss"),
    ("millisecond", "millisec", "ms"),
)
_LIMITS = np.array([(1678, 2261), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60.999), (0, 999.999)])
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([T ].*)?|\d{8}T.*")
_DAY = re.compile(r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8})(?:[T ]00:00(?::00)?)?")
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_CLOCK_ALONE = re.compile(dates.CLOCK.replace(r"\d\d?", r"\d{1,6}", 1) + "Z?", re.IGNORECASE)
_YEAR_FIRST = (
    "with the year first or the month by name, such as 2021-06-08 12:00 or 8 Jun 2021 12:00. "
    "For another order, give `time_format`, such as '%d/%m/%Y %H:%M:%S'"
)
_YEAR_LAST = re.compile(
    r"\d\d?([-/.])\d\d?\1\d{4}(?:(,? +|T)\d\d?(:\d\d)(:\d\d)?(\.\d+)?( ?[AP]M)?)?"
)
_ZONED = r":\d\d(?:[.,]\d+)?\s*(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$"
_PACKED = r"^(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8})[T ](\d+)(?:\.\d*)?$"
# Takes times as a clock showed them, and names a row by its position. Returns them in UTC.
_Converter = Callable[[Any, Callable[[int], str]], Any]


def find_time(table: Table, stated: str | None) -> list[int]:
    """Return the columns of the time: one, or a date and a clock, or its parts from the year on.

    With no other sign, it is the first column of a table that has one or two.
    """
    if stated is not None:
        return [find_column(table, name, "time") for name in split_names(table, stated)]
    columns = _guess(table)
    for k, name in enumerate(table.names):
        cells = [cell.upper() for cell in table.sample(k)]
        if k in columns or not cells:
            continue
        clock = all(map(_CLOCK.fullmatch, cells)) or "".join(words(name)) in ("time", *_PARTS[3])
        if set(cells) <= {"AM", "PM"} or (clock and _whole_days(table, columns)):
            listed = ",".join(table.names[column] or str(column + 1) for column in [*columns, k])
            raise InputError(
                f"column {name!r} of {table.path} looks like a part of the time. If it is, give "
                f"`time={listed!r}` and the `time_format` of those columns, with spaces between. "
                "If not, give `time` without it"
            )
    return columns


def _whole_days(table: Table, columns: list[int]) -> bool:
    if len(columns) > 1:
        return len(columns) == 3
    cells = filter(None, table.text(columns[0]).head(1000))
    serial = (
        r"\d{5}(?:\.0)?" if "date" in words(table.names[columns[0]]) else "(?!)"
    )  # a spreadsheet's
    return all(_DAY.fullmatch(c) or _is_named_day(c) or re.fullmatch(serial, c) for c in cells)


def _is_named_day(text: str) -> bool:
    return (match := dates.named_date(text)) is not None and match["hour"] is None


def _guess(table: Table) -> list[int]:
    if stamped := [k for k, kind in enumerate(table.cells.dtypes) if kind.kind == "M"]:
        return stamped[:1]
    firsts = [_first_cell(table, k) for k in range(len(table.names))]
    texts = [k for k, kind in enumerate(table.cells.dtypes) if kind.kind not in "iuf"]
    days = [[k] for k in texts if _DATE.fullmatch(firsts[k]) or dates.named_date(firsts[k])]
    clocks = [k for k in texts if _CLOCK.fullmatch(firsts[k])]
    if not days and (clocks or not table.has_header):  # spaces may part a date such as 1 Mar 2024
        spans = (range(k, k + 3) for k in range(len(firsts) - 2))
        days = [[*span] for span in spans if _is_named_day(" ".join(firsts[k] for k in span))]
    if days:
        whole = re.search(r":|\d ?[AP]M", firsts[days[0][0]], re.IGNORECASE)
        return days[0] + ([] if whole else clocks[:1])
    headings, parts = ["".join(words(name)) for name in table.names], list[int]()
    for usual in _PARTS:
        if not (matches := [k for k, name in enumerate(headings) if name in usual]):
            break
        parts += matches[:1]
    if len(parts) >= 3:
        return parts
    if named := [k for k, name in enumerate(table.names) if TIMES & set(words(name))]:
        return named[:1]
    if (count := _leading_parts(table)) >= 3:
        return list(range(count))
    if sum(not table.is_empty(k) for k in range(len(table.names))) <= 2:
        return [0]
    raise InputError(
        f"cannot tell which columns of {table.path} are the time. Name them with `time`, with "
        f"commas between several. {listing(table)}"
    )


def _first_cell(table: Table, column: int) -> str:
    cells = table.cells[column].head(50).dropna()
    if cells.empty:
        cells = table.cells[column].dropna()
    return str(cells.iloc[0]).strip() if len(cells) else ""


def _leading_parts(table: Table) -> int:
    """Count the first columns that can be a year, a month, and so on down to a second."""
    count = 0
    for k, (low, high) in enumerate(_LIMITS[: min(6, len(table.names) - 1)]):
        cells = pd.to_numeric(table.cells[k].head(1000), errors="coerce").dropna()
        if cells.empty or cells.between(low, high).mean() < 0.9 or (k < 5 and (cells % 1).any()):
            break
        count += 1
    return count


def header_zone(table: Table, columns: Sequence[int]) -> StatedZone | None:
    """Return the zone that the names of the time's columns state, or their units."""
    stated = [zone for k in columns if (zone := zone_in(table.names[k]))]
    if len({zone.zone for zone in stated}) > 1:
        return StatedZone(" and ".join(zone.text for zone in stated), None)
    return stated[0] if stated else None


def _table_in_utc(
    table: Table,
    columns: Sequence[int],
    zone: str | None,
    times: Any,
    where: Callable[[int], str] | None = None,
) -> Any:
    """Convert from the user's `zone`, or else from the header's."""
    where = where or (lambda row: f"{table.path}, {table.unit} {table.cells.index[row]}")
    stated = header_zone(table, columns)
    if stated is None or np.isnat(times).all():
        return in_utc(times, zone, where)
    claim = f"header of {table.path} puts its times in {stated.text!r}"
    if zone is None and stated.zone is None:
        raise InputError(
            f"the {claim}, which does not tell their offset from UTC. "
            "Give `timezone`, such as America/Chicago or +08:00"
        )
    converted = in_utc(times, zone or stated.zone, where)

    def agrees(other: str) -> bool:
        first, second = readings(times, other)
        return bool(((converted == first) | (converted == second) | np.isnat(times)).all())

    doubt = None
    if zone and stated.zone and not (agrees(stated.zone) or agrees(stated.place or stated.zone)):
        doubt = f"but they were read in `timezone={zone!r}`. Leave that out to follow the header."
    elif zone is None and stated.place and not agrees(stated.place):
        doubt = (
            f"which was taken as UTC{stated.zone} throughout. If the clock followed summer and "
            f"winter time, give `timezone={stated.place!r}`."
        )
    if doubt:
        warnings.warn(f"The {claim}, {doubt}", FitWarning, stacklevel=2)
    return converted


def read_times(table: Table, columns: Sequence[int], form: str | None, zone: str | None) -> Any:
    """Return datetime64 in UTC, or plain numbers if one column holds those.

    A time that states no zone is in `zone`, or else in the one that the header states.
    """
    convert = partial(_table_in_utc, table, columns, zone)
    if len(columns) == 1 and (stamps := table.cells[columns[0]]).dtype.kind == "M":
        if stamps.dt.tz is None:
            return convert(stamps.to_numpy())
        return stamps.dt.tz_convert(None).to_numpy()
    worded = [k for k in columns if table.is_text(k)]
    if form is None and len(columns) == 1 and not worded and _is_numeric(table, columns[0]):
        return table.numbers(columns[0])
    if form is None and len(columns) > 2 and (not worded or _has_named_month(table, columns)):
        return convert(_from_parts(table, columns))
    text, *rest = _written(table, columns)
    for part in rest:
        text = text + " " + part
    return _parsed(text.mask(text == ""), form, convert, f"{table.path}, {table.unit} {{}}")


def _is_numeric(table: Table, column: int) -> bool:
    """Look past the empty cells with which a column of dates may begin."""
    if table.cells[column].dtype.kind in "iuf" or table.sample(column):
        return True
    return not table.parse(column)[1].any()


def _has_named_month(table: Table, columns: Sequence[int]) -> bool:
    """Say whether the columns are a year, a month's name, and then numbers."""
    year, month, *rest = columns
    named = _first_cell(table, month).lower() in dates.MONTHS
    dated = re.fullmatch(r"\d{4}(?:\.0)?", _first_cell(table, year))
    return bool(named and dated) and not any(map(table.is_text, rest))


def _written(table: Table, columns: Sequence[int]) -> list["pd.Series[str]"]:
    """Return columns as text, which is NA where a value is missing."""
    lossy = any(table.cells[k].dtype.kind in "iuf" for k in columns)  # of leading zeros
    texts = table.verbatim(sorted({*columns})) if lossy else {k: table.text(k) for k in columns}
    for k, text in texts.items():
        if table.cells[k].dtype.kind == "f" and text.str.fullmatch(r"(?:\d+\.0)?").all():
            texts[k] = text.str.removesuffix(".0")  # a gap turns whole numbers into floats
    return [texts[k].mask(table.text(k) == "") for k in columns]


def read_day_times(
    table: Table, columns: Sequence[int], form: str | None, zone: str | None, date: str | None
) -> tuple[Any, bool]:
    """Read times as `read_times` does, or a clock alone, or seconds from the `date`'s midnight.

    With no date, a clock comes back as seconds. A step back by over 12 hours is taken as the
    passing of midnight. The second result says whether the column leaves the day unknown.
    """
    column, clock = columns[0], _CLOCK.fullmatch("".join(table.sample(columns[0])[:1]))
    if len(columns) == 1 and (clock or (form and not re.search("%[djx]", form))):
        text = _written(table, [column])[0]
        if form:
            spans = _by_form(text, form) - pd.Timestamp("1900", tz="UTC")
            seconds = spans.dt.total_seconds().to_numpy(copy=True)
        else:
            seconds = np.array([_clock_seconds(cell) for cell in text.fillna("")])
        if (wrong := np.isnan(seconds) & text.notna().to_numpy()).any():
            table.refuse(column, wrong, f"is not a time of the form {form or '10:15:30.5'}")
    elif (seconds := read_times(table, columns, form, zone)).dtype.kind == "M":
        return seconds, False
    elif _is_packed_clock(seconds):
        raise InputError(
            f"the times of {table.path} look like hours, minutes and seconds. "
            f"Give `time_format='%H%M%S{'.%f' * bool(np.nansum(seconds % 1))}'`"
        )
    seconds, known = np.array(seconds), np.isfinite(seconds)
    if dayless := bool(known.any() and seconds[known].max() <= 86_400):
        seconds[known] += 86_400 * np.cumsum(np.diff(seconds[known], prepend=0) < -43_200)
    if date is None:
        if zone is not None:
            raise InputError(f"the times of {table.path} have no date, so their zone needs `date`")
        if (stated := header_zone(table, columns)) and stated.zone not in (None, "+00:00"):
            warnings.warn(
                f"The times of {table.path} have no date, so they were left in {stated.text}. "
                "Give `date` to compare them with times in another zone.",
                FitWarning,
                stacklevel=2,
            )
        return seconds, dayless
    day = parse_times(pd.Series([date], dtype="string"), None, None, "`date`")[0]
    if (wrong := np.abs(seconds) > 4e9).any():
        table.refuse(column, wrong, "is no count of seconds. Give `time_format`")
    times = day.astype("datetime64[us]") + np.rint(1e6 * seconds).astype("timedelta64[us]")
    return _table_in_utc(table, columns, zone, times), dayless


def _clock_seconds(text: str) -> float:
    """Return the seconds from midnight of a clock such as 13:05 or 1:05:30.5 PM, or NaN."""
    padded = re.sub(r":(\d)(?!\d)", r":0\1", text)
    if not (clock := _CLOCK_ALONE.fullmatch(padded)) or (hour := dates.hour_of(clock)) is None:
        return np.nan
    minute, second = int(clock["minute"] or 0), float((clock["second"] or "0").replace(",", "."))
    return 3600 * hour + 60 * minute + second if minute < 60 and second < 61 else np.nan


def _is_packed_clock(numbers: Any) -> bool:
    """Tell numbers such as 101530, for 10:15:30, by their leap of 40 at the end of every minute."""
    distinct = np.unique(numbers[np.isfinite(numbers)])
    fits = ((distinct % 100 < 60) & (distinct % 10_000 < 6000) & (distinct < 240_000)).all()
    return bool(
        fits
        and np.ptp(distinct // 100 if distinct.size else 0) > 1
        and np.median(np.diff(distinct)) < 20
    )


def parse_times(text: "pd.Series[str]", form: str | None, zone: str | None, place: str) -> Any:
    """Return the times in UTC. One that states its own zone is not put in `zone`.

    `place` names a row in a message, with {} for its index.
    """
    return _parsed(text, form, lambda times, where: in_utc(times, zone, where), place)


def _parsed(text: "pd.Series[str]", form: str | None, convert: _Converter, place: str) -> Any:
    def where(row: int) -> str:
        return place.replace("{}", str(text.index[row]))

    zoned = text.str.contains(_ZONED).fillna(False).to_numpy(bool, copy=True)
    plain = text if form else text.str.replace(r"\s{0,8}UTC$", "Z", regex=True)
    if form := form or _day_and_month(plain.dropna(), place):
        times = _by_form(plain, form)
        zoned |= bool(re.search("%[zZ]", form))
    else:
        _require_whole_clocks(plain, where)
        times = _by_form(plain, "ISO8601")
        if (spelled := np.flatnonzero(times.isna() & text.notna())).size:
            cells = plain.to_numpy(object, copy=True)
            cells[spelled] = _respelled(text.iloc[spelled], lambda k: where(spelled[k]))
            plain = pd.Series(cells, text.index, dtype="string")
            times = _by_form(plain, "ISO8601")
            zoned = plain.str.contains(_ZONED).fillna(False).to_numpy(bool)
    if (wrong := (times.isna() & text.notna()).to_numpy()).any():
        rule, row = f"of the form {form}" if form else _YEAR_FIRST, int(wrong.argmax())
        raise InputError(f"{where(row)}: {text.iloc[row][:80]!r} is not a time {rule}")
    stamps, local = times.dt.tz_localize(None).to_numpy(copy=True), np.flatnonzero(~zoned)
    stamps[local] = convert(stamps[local], lambda k: where(local[k]))
    return stamps


def _by_form(text: "pd.Series[str]", form: str) -> "pd.Series[pd.Timestamp]":
    """Return times in UTC, and NaT for text of another form."""
    fitted, text = dates.fitted_to(form, text.mask(text.isin(["now", "today"])))
    try:
        return pd.to_datetime(text, format=fitted, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(f"`time_format={form!r}` cannot be used: {error}") from None


def _require_whole_clocks(text: "pd.Series[str]", where: Callable[[int], str]) -> None:
    """Refuse a clock such as 130 after a date, which may be 01:30 or 00:01:30."""
    if not text.str.contains(_PACKED.replace(r"(\d+)", r"\d+")).any():
        return
    digits = text.str.extract(_PACKED)[0].str.len().to_numpy(float, na_value=np.nan)
    longest = np.nanmax(digits)
    if longest > 2 and (short := digits < longest + longest % 2).any():
        raise InputError(
            f"{where(int(short.argmax()))}: the clock of {text.iloc[int(short.argmax())]!r} lacks "
            "its leading zeros. Give `time_format`, such as '%Y-%m-%d %H%M%S' or '%Y-%m-%d %H%M'"
        )


def _respelled(text: "pd.Series[str]", where: Callable[[int], str]) -> list[str]:
    """Write in ISO 8601 the times that have a month's name, AM or PM, or a zone's name."""
    if dates.year_may_lead(text):
        raise InputError(
            f"{where(0)}: {text.iloc[0]!r} may begin with its year or with its day. "
            "Give `time_format`, such as '%y-%b-%d %H:%M' or '%d-%b-%y %H:%M'"
        )
    offsets: dict[str | None, str] = {None: ""}
    spelled = []
    for row, (time, zone) in enumerate(map(dates.in_iso, text)):
        if zone is not None and zone not in offsets:
            if not ((stated := zone_in(zone)) and stated.zone):
                raise InputError(
                    f"{where(row)}: the zone of {text.iloc[row]!r} does not tell its offset from "
                    f"UTC. Give `timezone`, and a `time_format` that holds {zone} as plain text"
                )
            offsets[zone] = stated.zone
        spelled.append(time + offsets[zone] if time else "?")
    return spelled


def _day_and_month(text: "pd.Series[str]", place: str) -> str | None:
    """Return the form of dates with the year last, if a day past the 12th shows their order."""
    match = _YEAR_LAST.fullmatch(text.iloc[0]) if len(text) else None
    if match is None:
        return None
    mark, gap, minutes, seconds, fraction, half = match.groups()
    clock = f"{gap}%{'I' if half else 'H'}:%M" if minutes else ""
    clock += ":%S" * bool(seconds) + ".%f" * bool(fraction) + re.sub("[AP]M", "%p", half or "")
    forms = [f"%{first}{mark}%{second}{mark}%Y{clock}" for first, second in ("dm", "md")]
    leading = text.str.extract(r"^(\d+)\D(\d+)").astype(float).max()
    if (leading > 12).any():
        return forms[int(leading.iloc[0] <= 12)]
    raise InputError(
        f"{place.replace('{}', str(text.index[0]))}: {text.iloc[0]!r} is not a time with the year "
        f"first, and no date shows whether the day or the month leads. Give `time_format` "
        f"'{forms[0]}' for the day, or '{forms[1]}' for the month"
    )


def _from_parts(table: Table, columns: Sequence[int]) -> Any:
    if len(columns) > len(_PARTS):
        raise InputError("a time has at most 7 parts, from the year to the millisecond")
    parts = np.zeros((len(_PARTS), len(table.cells)))
    parts[: len(columns)] = [
        _months(table, k) if part == 1 and table.is_text(k) else table.numbers(k)
        for part, k in enumerate(columns)
    ]
    known = np.isfinite(parts).all(axis=0)
    parts[:, ~known] = _LIMITS[:, :1]
    wrong = ((parts < _LIMITS[:, :1]) | (parts > _LIMITS[:, 1:])).any(axis=0)
    wrong |= (parts[:3] % 1 != 0).any(axis=0)
    year, month, day = parts[:3].clip(1, 2261).astype(int)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    wrong |= days.astype("datetime64[M]") != months
    if wrong.any():
        text = " ".join(f"{part:g}" for part in parts[: len(columns), wrong.argmax()])
        raise InputError(f"{table.where(wrong)}: {text} is not a year, month, day and time")
    clock = np.rint(np.array([3600e9, 60e9, 1e9, 1e6]) @ parts[3:]).astype("timedelta64[ns]")
    return np.where(known, days + clock, np.datetime64("NaT", "ns"))


def _months(table: Table, column: int) -> Any:
    text = table.text(column)
    numbers = np.array([dates.MONTHS.get(name.lower(), np.nan) for name in text])
    if (wrong := np.isnan(numbers) & (text != "").to_numpy(bool)).any():
        table.refuse(column, wrong, "is not a month")
    return numbers
