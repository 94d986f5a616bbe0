"""The times of a table's rows, from one column or from several."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.columns.finding import find_column, listing
from smooth.io.columns.names import TIMES, words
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
_YEAR_FIRST = (
    "with the year first, such as 2021-06-08 12:00. "
    "For another order, give `time_format`, such as '%d/%m/%Y %H:%M:%S'"
)
_YEAR_LAST = re.compile(
    r"\d\d?([-/.])\d\d?\1\d{4}(?:(,? +|T)\d\d?(:\d\d)(:\d\d)?(\.\d+)?( ?[AP]M)?)?"
)
_ZONED = r":\d\d(?:[.,]\d+)?\s*(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$"


def find_time(table: Table, stated: str | None) -> list[int]:
    """Return the columns of the time: one, or a date and a clock, or its parts from the year on.

    With no other sign, it is the first column of a table that has one or two.
    """
    if stated is not None:
        names = [stated] if stated in table.names else stated.split(",")
        return [find_column(table, name.strip(), "time") for name in names]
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
    return all(_DAY.fullmatch(cell) for cell in table.text(columns[0]).head(1000) if cell)


def _guess(table: Table) -> list[int]:
    if stamped := [k for k, kind in enumerate(table.cells.dtypes) if kind.kind == "M"]:
        return stamped[:1]
    firsts = [str(table.cells[k].head(50).dropna().head(1).tolist())[2:-2] for k in table.cells]
    texts = [table.cells[k].dtype.kind not in "iuf" for k in table.cells]
    dates = [k for k, text in enumerate(firsts) if texts[k] and _DATE.fullmatch(text.strip())]
    if dates:
        clocks = [k for k, text in enumerate(firsts) if texts[k] and _CLOCK.fullmatch(text.strip())]
        return dates[:1] + ([] if ":" in firsts[dates[0]] else clocks[:1])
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


def _leading_parts(table: Table) -> int:
    """Count the first columns that can be a year, a month, and so on down to a second."""
    count = 0
    for k, (low, high) in enumerate(_LIMITS[: min(6, len(table.names) - 1)]):
        cells = pd.to_numeric(table.cells[k].head(1000), errors="coerce").dropna()
        if cells.empty or cells.between(low, high).mean() < 0.9 or (k < 5 and (cells % 1).any()):
            break
        count += 1
    return count


def read_times(table: Table, columns: Sequence[int], form: str | None, zone: str | None) -> Any:
    """Return datetime64 in UTC, or plain numbers if one column holds those."""
    if len(columns) == 1 and (stamps := table.cells[columns[0]]).dtype.kind == "M":
        if stamps.dt.tz is None:
            return _in_utc(stamps.to_numpy(), zone)
        return stamps.dt.tz_convert(None).to_numpy()
    numeric = not any(table.is_text(k) for k in columns)
    if numeric and form is None and len(columns) != 2:
        if len(columns) == 1:
            return table.numbers(columns[0])
        return _in_utc(_from_parts(table, columns), zone)
    lossy = any(table.cells[k].dtype.kind in "iuf" for k in columns)  # of leading zeros
    texts = table.verbatim(columns) if lossy else {k: table.text(k) for k in columns}
    text, *rest = (cells.mask(table.text(k) == "") for k, cells in texts.items())
    for part in rest:
        text = text + " " + part
    return parse_times(text.mask(text == ""), form, zone, f"{table.path}, {table.unit} {{}}")


def read_day_times(
    table: Table, columns: Sequence[int], form: str | None, zone: str | None, date: str | None
) -> tuple[Any, bool]:
    """Read times as `read_times` does, or a clock alone, or seconds from the `date`'s midnight.

    With no date, a clock comes back as seconds. A step back by over 12 hours is taken as the
    passing of midnight. The second result says whether the column leaves the day unknown.
    """
    column, clock = columns[0], _CLOCK.fullmatch("".join(table.sample(columns[0])[:1]))
    if len(columns) == 1 and (clock or (form and not re.search("%[djx]", form))):
        text = table.verbatim([column])[column].mask(table.text(column) == "")
        if form:
            spans = pd.to_datetime(text, format=form, errors="coerce") - pd.Timestamp("1900")
        else:
            whole = text.str.replace(",", ".").str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True)
            spans = pd.to_timedelta(whole.where(whole.str.contains(":")), errors="coerce")
        if (wrong := (spans.isna() & text.notna()).to_numpy()).any():
            table.refuse(column, wrong, f"is not a time of the form {form or '10:15:30.5'}")
        seconds = spans.dt.total_seconds().to_numpy(copy=True)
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
        return seconds, dayless
    day = parse_times(pd.Series([date], dtype="string"), None, None, "`date`")[0]
    if (wrong := np.abs(seconds) > 4e9).any():
        table.refuse(column, wrong, "is no count of seconds. Give `time_format`")
    return _in_utc(day + np.rint(1e6 * seconds).astype("timedelta64[us]"), zone), dayless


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
    zoned = text.str.contains(_ZONED).fillna(False).to_numpy(bool)
    plain = text if form else text.str.replace(r"\s*UTC$", "Z", regex=True)
    form = form or _day_and_month(plain.dropna(), place)
    try:
        times = pd.to_datetime(plain, format=form or "ISO8601", errors="coerce", utc=True)
    except ValueError as error:
        raise InputError(f"`time_format={form!r}`: {error}") from None
    wrong = times.isna() & text.notna()
    if wrong.any():
        rule = f"of the form {form}" if form else _YEAR_FIRST
        where = place.replace("{}", str(text.index[wrong][0]))
        raise InputError(f"{where}: {text[wrong].iloc[0]!r} is not a time {rule}")
    stamps = times.dt.tz_localize(None).to_numpy(copy=True)
    stamps[~zoned] = _in_utc(stamps[~zoned], zone)
    return stamps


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
    parts[: len(columns)] = [table.numbers(k) for k in columns]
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


def _in_utc(times: Any, zone: str | None) -> Any:
    if zone is None:
        return times
    try:
        pd.Timestamp(0, tz=zone)
    except (ValueError, LookupError, TypeError, OSError):
        raise InputError(
            f"`timezone={zone!r}` is not known. Give one as Asia/Tokyo or +09:00"
        ) from None
    try:
        local = pd.DatetimeIndex(times).tz_localize(zone, ambiguous="infer")
    except Exception as error:  # pandas 2 raises pytz's own, which derive from nothing narrower
        raise InputError(f"a time does not fit the clock changes of {zone}: {error}") from None
    return local.tz_convert(None).to_numpy()
