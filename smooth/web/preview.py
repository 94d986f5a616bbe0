"""The first rows of a table, and the columns that a step would take."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from smooth.errors import InputError, TooLargeError
from smooth.geometry.crs import read_crs
from smooth.gravity._survey.meter_file import Choices
from smooth.gravity._survey.meters import READINGS, read_meter
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_value, named
from smooth.io.columns.positions import find_positions
from smooth.io.columns.times import find_time
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, Table
from smooth.web.anomaly import ANOMALY, FREE_AIR, computed_anomaly
from smooth.web.forms import READING, FieldError

Values = Mapping[str, list[str]]
OUR_LAYOUT = Reading(delimiter=",", decimal=".", header=1)
_ROWS, _COLUMNS, _LETTERS = 6, 60, 60


def read_input(step: str, values: Values, most: int) -> tuple[Table, str]:
    """Return the table and the meter that wrote it, or else "table"."""
    first: dict[str, Any] = {name: texts[0] for name, texts in values.items()}
    options = {field.name: first[field.name] for field in READING if field.name in first}
    options["missing"] = values.get("missing", ())
    if "header" in options:
        if not options["header"].isdecimal():
            raise FieldError("header", "Give a whole number, from 0.")
        options["header"] = int(options["header"])
    reading, meter_file = Reading(**options), None
    if step == "survey":
        with suppress(InputError):  # the columns may be what is wrong, so they must be shown
            meter = read_meter("data", Choices(timezone="UTC"), reading)
            meter_file = meter.table, meter.model
    table, model = meter_file or (read_table("data", reading), "table")
    if len(table.cells) > most:
        raise TooLargeError(
            f"the table has {len(table.cells):,} rows, and this server takes up to {most:,}"
        )
    return table, model


def preview(step: str, values: Values, most: int) -> dict[str, Any]:
    table, model = read_input(step, values, most)
    keys = column_keys(table)
    roles, chosen = {}, {}
    for role, find in _finders(step, table, values).items() if model == "table" else ():
        with suppress(InputError):
            if columns := find():
                roles[role], chosen[role] = ",".join(keys[k] for k in columns), columns
    about = f"{len(table.cells):,} rows" + f" from a {model}" * (model != "table")
    shown = {"keys": keys[:_COLUMNS], "roles": roles, "columns": chosen, "fixed": model != "table"}
    shown |= {"about": about, "notes": list(table.notes), "gravity": bool(gravity_column(table))}
    if step == "map" and (anomaly := computed_anomaly(table)):
        shown["anomaly"] = str(anomaly)
    return shown | glimpse(table)


def column_keys(table: Table) -> list[str]:
    """A flag takes a column by its name, or by its number where that would be unclear."""
    return [
        name if name and "," not in name and table.names.count(name) == 1 else str(k + 1)
        for k, name in enumerate(table.names)
    ]


def gravity_column(table: Table) -> list[int]:
    """Return what a density can be found from, if there are heights too."""
    if computed_anomaly(table):
        return [table.names.index(FREE_AIR)]
    columns = named(table, usual.FREE_AIR) or named(table, usual.OBSERVED)
    return columns[:1] if named(table, usual.STATION_HEIGHTS) else []


def glimpse(table: Table, rows: int = _ROWS) -> dict[str, Any]:
    columns = range(min(len(table.names), _COLUMNS))
    cells = replace(table, cells=table.cells.head(rows)).verbatim(columns)
    return {
        "names": [table.names[k][:_LETTERS] for k in columns],
        "rows": [[cell[:_LETTERS] for cell in row] for row in zip(*cells.values(), strict=True)],
        "count": len(table.cells),
    }


def glimpse_of(path: Path, rows: int) -> dict[str, Any]:
    return glimpse(read_table(path, OUR_LAYOUT), rows)


def _finders(step: str, table: Table, values: Values) -> dict[str, Callable[[], list[int]]]:
    if step == "survey":
        return {
            "station": lambda: named(table, usual.STATIONS)[:1],
            "time": lambda: find_time(table, None),
            "value": lambda: named(table, READINGS)[:1],
        }

    def place() -> list[int]:
        geographic = any(read_crs(code).is_geographic for code in values.get("crs", ()))
        positions = find_positions(table, None, None, geographic, values=int(step != "convert"))
        return [positions.x, positions.y]

    finders = {"x": lambda: place()[:1], "y": lambda: place()[1:]}
    if step == "reduce":
        finders["gravity"] = lambda: named(table, usual.OBSERVED)[:1]
    if step == "map":
        finders["value"] = lambda: gravity_column(table) or [find_value(table, None, place())]
        # The values for the other choices of what to map.
        finders["column"] = lambda: [find_value(table, None, place())]
        finders["anomaly"] = lambda: [k for k, name in enumerate(table.names) if name == ANOMALY]
    if step != "convert":
        finders["height"] = lambda: named(table, usual.STATION_HEIGHTS)[:1]
    return finders
