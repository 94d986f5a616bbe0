"""First-arrival picks, as a table or in pyGIMLi's format."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.names import unit_in
from smooth.io.columns import names as usual
from smooth.io.columns.finding import listing, named
from smooth.io.files.sources import Source, open_source
from smooth.io.files.text import decode
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.utils.arrays import Array
from smooth.utils.types import FilePath

_TIMES = ("time", "arrival", "firstarrival", "pick", "traveltime", "t")
_TIME_NAME = re.compile(f"^({'|'.join(_TIMES)})")
_PER_SECOND = (
    {
        prefix + second: count
        for prefixes, count in (("", 1.0), ("m milli", 1e3), ("u μ micro", 1e6), ("n nano", 1e9))
        for prefix in prefixes.split(" ")
        for second in ("s", "sec", "secs", "second", "seconds")
    }
    | dict.fromkeys(("min", "minute", "minutes"), 1 / 60)
    | {"秒": 1.0, "ミリ秒": 1e3}
)
_ENDS = {
    "source": ("source", "shot", "s"),
    "receiver": ("receiver", "geophone", "station", "g", "r"),
}
_SGT = re.compile(rb"(\s*#.*\n)*\s*\d+[ \t]*(#.*)?\n")


def read_picks(path: FilePath, **options: Unpack[ReadingOptions]) -> pd.DataFrame:
    """Read picks of first arrivals, from a table or from pyGIMLi's .sgt format.

    Parameters
    ----------
    path : str or path-like
        The file. A table has columns for the source, the receiver and the time. The time is in
        seconds, unless its column's name gives a unit, such as ms.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    pandas.DataFrame
        The distances `source` and `receiver`, and `source_height` and `receiver_height`, in metres,
        and the `time` in seconds. What the file does not give is NaN.
    """
    reading = Reading.of(options)
    source = open_source(path, reading.sheet)
    if source.kind is None and _SGT.match(source.glimpse.replace(b"\r", b"\n")):
        return _read_sgt(source, reading)
    table, columns = read_table(source, reading), {}
    for name, words in _ENDS.items():
        places = [word + end for end in ("x", "distance", "position", "") for word in words]
        columns[name] = table.metres(required(table, [name + "x", *places], name))
        heights = named(table, [word + end for word in words for end in usual.HEIGHTS[:5]])
        columns[f"{name}_height"] = table.metres(heights[0]) if heights else columns[name] * np.nan
    return pd.DataFrame(columns | {"time": read_seconds(table)})


def required(table: Table, names: Sequence[str], usual_name: str | None = None) -> int:
    if columns := named(table, names):
        return columns[0]
    raise InputError(f"{table.path} needs a column {usual_name or names[0]!r}. {listing(table)}")


def read_seconds(table: Table) -> Array:
    """Return the column of times in seconds, converted from any unit in its name."""
    # A column "t_min" is more often the least time than one in minutes.
    units = ["", *(unit for unit in _PER_SECOND if unit != "min")]
    column = required(table, [name + unit for name in _TIMES for unit in units])
    return table.numbers(column) / _per_second(table, column)


def _per_second(table: Table, column: int) -> float:
    """Return how many of a column's unit make a second. With no unit it is in seconds."""
    name = unicodedata.normalize("NFKC", table.names[column]).casefold()
    bracketed = " ".join(re.findall(r"[(\[](.*?)[)\]]", name)).strip()
    suffix = re.sub(_TIME_NAME, "", "".join(usual.words(name)), count=1)
    if (given := table.stated_unit(column)) and given != unit_in(table.names[column], None):
        bracketed, suffix = unicodedata.normalize("NFKC", given).casefold(), ""  # as by `units`
    # The s of "picks (samples)" is no unit.
    stated = [*re.split(r"[\s.,;]+", bracketed), *[suffix] * (suffix != "s" or not bracketed)]
    counts = {_PER_SECOND[word] for word in stated if word in _PER_SECOND}
    if len(counts) == 1 and not re.search(r"\d", bracketed):  # as in "0.1 ms"
        return counts.pop()
    if bracketed or suffix:
        raise InputError(
            f"{table.path}: the column {table.names[column]!r} is in {bracketed or suffix!r}, "
            "which is not a known unit of time. Give the times in s, ms, us, ns or min"
        )
    return 1.0


def _read_sgt(source: Source, reading: Reading) -> pd.DataFrame:
    lines = enumerate(decode(source, reading.encoding)[0].decode().splitlines(), 1)

    def block(names: list[str]) -> pd.DataFrame:
        """A count, any comment that names the columns, and so many rows."""
        count, rows = None, dict[int, list[float]]()
        for number, line in lines:
            data, _, comment = line.partition("#")
            if count is not None and not rows and names[0] in comment.casefold().split():
                names = comment.casefold().split()
            try:
                if count is None and data.strip():
                    count = int(data)
                elif data.strip():
                    rows[number] = [float(word) for word in data.split()]
                    if len(rows[number]) < len(names):
                        raise ValueError
            except ValueError:
                wanted = "a count" if count is None else f"the numbers {' '.join(names)}"
                place = f"{source.path}, line {number}"
                raise InputError(f"{place}: expected {wanted}, not {line[:60]!r}") from None
            if len(rows) == count:
                return pd.DataFrame([row[: len(names)] for row in rows.values()], [*rows], names)
        raise InputError(f"{source.path} is cut short: it ends before all its {' '.join(names)}")

    points, picks = block(["x", "y"]), block(["s", "g", "t"])
    if not {"g", "t"} <= set(picks) or not {"y", "z"} & set(points):
        raise InputError(f"{source.path} needs points of x and y, and then picks of s, g and t")
    upright = "z" if "z" in points and (points["z"].any() or "y" not in points) else "y"
    columns: dict[str, Array] = {}
    for name, column in (("source", "s"), ("receiver", "g")):
        if (wrong := ~picks[column].isin(range(1, len(points) + 1))).any():
            place = f"{source.path}, line {wrong.idxmax()}"
            raise InputError(f"{place}: the {name} is none of the points 1 to {len(points)}")
        ends = points.iloc[picks[column].to_numpy(int) - 1]
        columns |= {name: ends["x"].to_numpy(), f"{name}_height": ends[upright].to_numpy()}
    valid = picks["valid"] != 0 if "valid" in picks else True
    return pd.DataFrame(columns | {"time": np.where(valid, picks["t"], np.nan)})
