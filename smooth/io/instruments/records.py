"""A record in time, in any of the text formats that hold one."""

from pathlib import Path

from smooth.io.instruments.scintrex import parse_scintrex
from smooth.io.instruments.tsoft import parse_tsoft
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.reading import TableLike, as_table
from smooth.io.tables.table import Reading, Table


def read_record(record: TableLike, reading: Reading | None = None) -> Table:
    """Read a table, a Tsoft file, or the file of a Scintrex gravimeter."""
    return as_table(record, reading, _parse)


def _parse(path: Path, content: bytes, reading: Reading) -> Table:
    if dump := parse_scintrex(path, content, reading):
        return dump.table
    return parse_tsoft(path, content, reading) or parse_table(path, content, reading)
