"""A record in time, in any of the text formats that hold one."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from smooth.io.instruments.eterna import parse_eterna
from smooth.io.instruments.header import Record
from smooth.io.instruments.iaga import parse_iaga
from smooth.io.instruments.magnetometers import parse_gem, parse_magarrow
from smooth.io.instruments.positions import parse_positions
from smooth.io.instruments.scintrex import Dump, parse_scintrex
from smooth.io.instruments.tsoft import parse_tsoft
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike, as_table, parse_text
from smooth.io.tables.table import Reading, Table

_ONE_PLACE = 0.02  # degrees


def open_record(
    record: TableLike, reading: Reading | None = None, name: str | None = None
) -> Record:
    """Read a table, or an instrument's or an observatory's file. `name` is for one in memory."""
    parsed = []

    def parse(path: Path, content: bytes, reading: Reading) -> Table:
        parsed.append(_parse(path, content, reading))
        return parsed[0].table

    table = (
        named_table(record, reading or Reading(), name, parse)
        if name
        else as_table(record, reading, parse)
    )
    return replace(parsed[0], table=table) if parsed else Record(table)


def read_record(record: TableLike, reading: Reading | None = None) -> Table:
    """Return the rows of a record alone."""
    return open_record(record, reading).table


def _parse(path: Path, content: bytes, reading: Reading) -> Record:
    if dump := parse_scintrex(path, content, reading):
        return Record(dump.table, _position(dump), tide_corrected=_tide_corrected(dump))
    if table := parse_tsoft(path, content, reading):
        return Record(table)
    for parse in (parse_iaga, parse_gem, parse_magarrow, parse_eterna, parse_positions):
        if known := parse(path, content, reading):
            return known
    return Record(parse_text(path, content, reading))


def _position(dump: Dump) -> tuple[float, float, float] | None:
    """Return where a meter stood, if it says so and did not move."""
    table, angles = dump.table, []
    for name, setting in (("lon(?:g|user|gitude)", "LONG"), ("lat(?:user|itude)?", "LAT")):
        columns = [k for k, n in enumerate(table.names) if re.match(rf"(?i){name}\b", n)]
        if columns:
            degrees = table.parse(columns[0])[0]
        else:
            stated = (
                re.fullmatch(r"([\d.]+) *([NSEW])", text) for text in {*dump.setting(setting)}
            )
            degrees = np.array([float(m[1]) * (-1 if m[2] in "SW" else 1) for m in stated if m])
        degrees = degrees[np.isfinite(degrees)]
        if not degrees.size or np.ptp(degrees) > _ONE_PLACE:
            return None
        angles.append(float(np.median(degrees)))
    return (angles[0], angles[1], 0.0) if any(angles) and abs(angles[1]) <= 90 else None


def _tide_corrected(dump: Dump) -> tuple[int, ...]:
    states = [*dump.setting("Tide Correction"), *dump.setting("Tidal Correction")]
    applied = bool({state.upper() for state in set(states)} & {"YES", "ENABLED"})
    for k, name in enumerate(dump.table.names):
        if name.startswith("Corrections") and "tide" in (flags := re.findall(r"\w+", name)[1:]):
            digits = dump.table.text(k).str.zfill(len(flags)).str[flags.index("tide")]
            applied = bool((digits == "1").any())
    names = enumerate(dump.table.names)
    return tuple(k for k, name in names if applied and re.match(r"GRAV|CorrGrav", name))
