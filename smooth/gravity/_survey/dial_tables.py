"""Files of LaCoste & Romberg conversion tables: one, or several that each stand under a name."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from smooth.errors import InputError
from smooth.gravity._survey.dials import DialTable
from smooth.io.files.sources import open_source
from smooth.io.files.text import read_text
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.reading import TABLE_KINDS, read_table
from smooth.io.tables.table import Table
from smooth.utils.types import FilePath

_NAME = re.compile(
    rb'(?m)^[ \t"]*(?:#[ \t]*meter(?:_id)?[ \t,;:="]+)?([A-Za-z]{1,3}[- ]?\d+)[ \t,;"]*$'
)
_ROLES = ("counter|dial|reading", "mgal|milligal|value", "factor")
_END = re.compile(rb"(?m)^[ \t]*(?:88888|99999)[ \t,;]*$")  # of a table, and of the file


def read_dial_table(path: FilePath, meter: str | None = None) -> DialTable:
    """Read the conversion table of a LaCoste & Romberg meter.

    Parameters
    ----------
    path : path
        A file with rows of the counter's reading, its value in mGal, and the factor. It may hold
        several tables, each under its meter's name.
    meter : str, optional
        The meter whose table to take, such as "G-304". It is needed if there are several.

    Returns
    -------
    gravity.DialTable
        The table, whose `convert` turns counter units into mGal.
    """
    source = open_source(path)
    if source.kind in TABLE_KINDS:
        return _dials(read_table(source))
    content = _END.sub(b"", read_text(source))
    marks = list(_NAME.finditer(content))
    if not marks:
        return _parsed(source.path, content)
    names = [mark[1].decode() for mark in marks]
    chosen = [k for k, name in enumerate(names) if _key(name) == _key(meter or names[0])]
    if not chosen or (len({*map(_key, names)}) > 1 and not meter):
        fault = (
            f"has no table for meter {meter}" if meter else "holds several tables. Give the `meter`"
        )
        raise InputError(f"{source.path} {fault}. It has {', '.join(dict.fromkeys(names))}")
    ends = [*(mark.start() for mark in marks[1:]), len(content)]
    tables = [_block(source.path, content, marks[k].end(), ends[k]) for k in chosen]
    if any(not np.array_equal(table.rows, tables[0].rows, True) for table in tables):
        raise InputError(
            f"{source.path} has different tables for {names[chosen[0]]}. Remove all but one"
        )
    return tables[0]


def table_for(tables: Sequence[FilePath | DialTable], meter: str | None) -> DialTable:
    """Return a meter's table, from the one that is given or from the file that names the meter."""
    if len(tables) > 1:
        tables = [path for path in tables if _key(meter or "") in _meters_in(path)]
        if len(tables) != 1:
            raise InputError(
                f"{'several' if tables else 'none'} of the files of `dial_table` name meter "
                f"{meter or '(unnamed)'}. Put each table under a line with its meter's name"
            )
    return tables[0] if isinstance(tables[0], DialTable) else read_dial_table(tables[0], meter)


def _meters_in(path: FilePath | DialTable) -> set[str]:
    if isinstance(path, DialTable) or (source := open_source(path)).kind in TABLE_KINDS:
        return set()
    return {_key(name.decode()) for name in _NAME.findall(read_text(source))}


def _key(name: str) -> str:
    """G-304, g304 and LG304 are one meter."""
    return re.sub(r"^L(?=[GD])|\W", "", name.upper())


def _block(path: Path, content: bytes, start: int, end: int) -> DialTable:
    return _parsed(path, b"\n" * content.count(b"\n", 0, start) + content[start:end])


def _parsed(path: Path, content: bytes) -> DialTable:
    """The last row only ends the table, and so makers print no factor there."""
    rows = content.rstrip(b' \t\n,;"').rpartition(b"\n")
    short = re.fullmatch(rb'[ \t"]*[\d.]+"?([ \t,;]+)"?[\d.]+|"?\d+"?([ \t;]+)"?[\d,]+', rows[2])
    if short and rows[0].strip():
        content = rows[0] + b"\n" + rows[2] + b'"' * (rows[2].count(b'"') % 2)
        content += (short[1] or short[2]) + b"NaN\n"
    return _dials(parse_table(path, content))


def _dials(table: Table) -> DialTable:
    numeric = [k for k in range(len(table.names)) if not (table.is_empty(k) or table.is_text(k))]
    roles = [[k for k in numeric if re.search(role, table.names[k].lower())] for role in _ROLES]
    if roles[0] and roles[2] and roles[0][0] != roles[2][0]:  # the names give their order
        rest = [k for k in roles[1] if k not in (roles[0][0], roles[2][0])]
        numeric = [roles[0][0], rest[0], roles[2][0]] if rest else numeric
    columns = [table.numbers(k) for k in numeric]
    try:
        return DialTable(list(zip(*columns, strict=True)))
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
