"""What a text table cannot hold, in a file beside it in the W3C's form for CSV.

A note within the table would trip other programs that read it.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from smooth.io.files.atomic import write_text

_UNIT = "schema:unitText"
_MOST_BYTES = 10_000_000


def write_metadata(
    path: Path, made: Mapping[str, str], columns: Mapping[str, str | None] | None = None
) -> None:
    """Record the version, the settings, and the unit of each of the `columns` that has one."""
    about: dict[str, Any] = {"@context": "http://www.w3.org/ns/csvw", "url": path.name}
    about |= {"dc:creator": made["source"], "dc:provenance": made["settings"]}
    if columns and any(columns.values()):
        listed = [
            {"titles": name} | ({_UNIT: unit} if unit else {}) for name, unit in columns.items()
        ]
        about["tableSchema"] = {"columns": listed}
    write_text(_beside(path), json.dumps(about, indent=2))


def read_units(path: Path, names: Sequence[str]) -> dict[str, str]:
    """Return the units that are recorded beside a table, if it still has the same columns."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if _beside(path).is_file() and _beside(path).stat().st_size < _MOST_BYTES:
            columns = json.loads(_beside(path).read_bytes())["tableSchema"]["columns"]
            if [column["titles"] for column in columns] == list(names):
                return {c["titles"]: str(c[_UNIT]) for c in columns if _UNIT in c}
    return {}


def units_in(stated: object) -> dict[str, str]:
    """Return the units by column, from a DataFrame's attribute or from a file's JSON text."""
    if isinstance(stated, str | bytes):
        with suppress(ValueError, RecursionError):
            stated = json.loads(stated)
    items = stated.items() if isinstance(stated, Mapping) else ()
    return {str(name): str(unit) for name, unit in items if unit}


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}-metadata.json")
