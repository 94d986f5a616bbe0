"""Tsoft's files."""

import re
from dataclasses import replace
from pathlib import Path

from smooth.errors import InputError
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading, Table

_CLOCK = ["year", "month", "day", "hour", "minute", "second", "millisecond"]
_SECTION = re.compile(r"^[ \t]*\[([A-Za-z -]+)\]([^\[]*)", re.MULTILINE)


def parse_tsoft(path: Path, content: bytes, reading: Reading) -> Table | None:
    """Return the samples, with the channels' names and units, or None for another kind of file."""
    if not re.match(rb"\s*\[(TSF|UNDETVAL|TIMEFORMAT|INCREMENT|CHANNELS)", content, re.IGNORECASE):
        return None
    data_mark = re.search(rb"^[ \t]*\[DATA\][^\n]*", content, re.MULTILINE | re.IGNORECASE)
    if data_mark is None:
        raise InputError(f"{path} begins as a Tsoft file, but has no [DATA]")
    head = content[: data_mark.end()]
    sections = {
        name.upper(): [line.strip() for line in text.splitlines() if line.strip()]
        for name, text in _SECTION.findall(head.decode(errors="replace"))
    }
    table = parse_table(path, b"\n" * head.count(b"\n") + content[data_mark.end() :], reading)
    clock = _CLOCK[: 7 if sections.get("TIMEFORMAT") == ["DATETIMEFRAC"] else 6]
    channels, units = sections.get("CHANNELS", []), sections.get("UNITS", [])
    if len(clock) + len(channels) != len(table.names):
        raise InputError(
            f"{path} lists {len(channels)} channels after {len(clock)} fields of time, "
            f"but its rows have {len(table.names)} fields"
        )
    short = [channel.rsplit(":", 1)[-1] for channel in channels]
    names = short if len(set(short)) == len(short) else channels
    if len(units) == len(names):
        names = [f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]
    cells = table.cells
    for text in sections.get("UNDETVAL", [])[:1]:
        try:
            cells = cells.mask(
                cells.iloc[:, len(clock) :]
                .eq(float(text))
                .reindex(columns=cells.columns, fill_value=False)
            )
        except ValueError:
            raise InputError(f"{path}: [UNDETVAL] is {text!r}, which is not a number") from None
    return replace(table, names=clock + names, has_header=True, cells=cells)
