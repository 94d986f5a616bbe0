"""A check of a GeoPackage, before GDAL opens it."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from smooth.errors import InputError

_INDEX = re.compile(r'CREATE VIRTUAL TABLE (?:"[^"]*"|\w+) USING (?:rtree|fts\d)\b', re.IGNORECASE)


def require_own_tables(name: Path, path: Path) -> None:
    """Refuse a virtual table other than an index, since SQLite may fill it from any file."""
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            tables = [str(row[0]) for row in database.execute("SELECT sql FROM sqlite_master")]
    except sqlite3.Error as error:
        raise InputError(f"cannot read {name}: it is cut short or damaged ({error})") from None
    for table in tables:
        stored = re.match(r"(?i)None|CREATE (?:TABLE|INDEX|UNIQUE|VIEW|TRIGGER)\s", table)
        if not (stored or _INDEX.match(table)):
            raise InputError(
                f"{name} holds a virtual table, which may refer to other files, so it is not "
                "read. Export the layer that you need to a file of its own"
            )
