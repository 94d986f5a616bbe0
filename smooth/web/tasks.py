"""Each step, as the commands that it runs in its job's folder, and what the page shows of them."""

import io
import json
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click
import pandas as pd

from smooth.cli import main
from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.quantities import symbol_of
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_column, named
from smooth.io.columns.rows import row_names
from smooth.io.grids import read_grid, write_grid
from smooth.io.tables.account import accounted
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Table
from smooth.io.tables.writing import write_table
from smooth.web.anomaly import ANOMALY, FREE_AIR, computed_anomaly
from smooth.web.forms import READING, FieldError
from smooth.web.preview import OUR_LAYOUT, Values, column_keys, glimpse_of, read_input
from smooth.web.settings import Settings

RESULTS = "results"
_MOST_REJECTED = 200  # that the page lists
_HOW = tuple(setting.name for setting in READING)
_SUFFIXES = {"netcdf": "nc", "geotiff": "tif", "xyz": "xyz", "surfer": "grd"}


@dataclass(eq=False)
class Task:
    values: Values
    settings: Settings
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def flags(self, *names: str) -> list[str]:
        """Joined to its flag, a value cannot pass for another flag."""
        return [f"--{name}={value}" for name in names for value in self.values.get(name, ())]

    def run(self, name: str, *words: str, **outputs: str) -> dict[str, Any]:
        """Run a command, and return its JSON."""
        paths = [f"--{flag}={RESULTS}/{file}" for flag, file in outputs.items()]
        command, out, err = main.commands[name], io.StringIO(), io.StringIO()
        parent = click.Context(main)
        parent.meta["command"] = " ".join(["smooth", name, *words])
        context = command.make_context(name, [*words, *paths, "--json"], parent)
        with context, redirect_stdout(out), redirect_stderr(err):
            command.invoke(context)
        told = json.loads(out.getvalue())
        self.warnings += told["warnings"]
        self.notes += [
            line for line in err.getvalue().splitlines() if not line.startswith("Warning")
        ]
        if name != "survey":  # whose notes say so already
            self.warnings += [f"{verb.capitalize()} {text}." for verb, text in _lost(told["lines"])]
        return told

    def records(self, name: str, *words: str, output: str) -> None:
        """Write station records too, if the stations fit them."""
        try:
            Task(self.values, self.settings).run(name, *words, output=output)
        except InputError as error:
            self.warnings.append(f"There is no file of station records: {error}.")


def perform(step: str, values: Values, settings: Settings) -> dict[str, Any]:
    read_input(step, values, settings.max_rows)
    Path(RESULTS).mkdir()
    task = Task(values, settings)
    outcome = _STEPS[step](task)
    files = [path for path in sorted(Path(RESULTS).iterdir()) if path.suffix != ".json"]
    outcome["files"] = [{"name": path.name, "bytes": path.stat().st_size} for path in files]
    said = {"notes": task.notes, "warnings": task.warnings}
    return outcome | {name: list(dict.fromkeys(messages))[:50] for name, messages in said.items()}


def _survey(task: Task) -> dict[str, Any]:
    names = ("station", "time", "value", "base", "timezone", "drift", "tide", "position")
    words = [
        "data",
        *task.flags(*names, "instrument-height", "scale", "meter", "time-format", *_HOW),
    ]
    words += [f"--{name}={name}" for name in ("stations", "dial-table") if Path(name).exists()]
    told = task.run("survey", *words, output="stations.csv", plot="drift.png")
    task.records("survey", *words, output="stations.sta")
    tables = [_table("Stations, with their gravity in mGal", "stations.csv")]
    if told["loops"]:
        write_table(pd.DataFrame(told["loops"]), f"{RESULTS}/drift.csv")
        title = "Drift report: each loop's closure in mGal, and its drift in mGal a day"
        tables.insert(0, _table(title, "drift.csv", 50))
    facts = [("Stations", f"{len(told['stations']):,}"), ("Readings", f"{told['n_data']:,}")]
    facts += [
        ("Loops", f"{len(told['loops']):,}"),
        ("Noise", _number(told["sigma"], ".4f", "mGal")),
    ]
    figure = "drift.png", "The meter's drift, and the residual of each occupation"
    return {"facts": facts, "tables": tables, "figure": figure, "next": "stations.csv"}


def _reduce(task: Task) -> dict[str, Any]:
    place, terrain = (
        task.flags("x", "y", "height", "crs", "type", *_HOW),
        task.values.get("terrain"),
    )
    words, gravity_flags = ["data", *place], task.flags("gravity", "density")
    if terrain == ["dem"]:
        told = task.run("terrain", *words, *_dems(task), "--output=terrain.csv")
        # That table has a header and plain degrees, whatever the first one had.
        first = read_input("reduce", task.values, task.settings.max_rows)[0]
        words = ["terrain.csv", *task.flags("type", "crs")]
        names = glimpse_of(Path("terrain.csv"), 1)["names"]
        for role, name in told["columns"].items():
            name = name if first.has_header else f"column {name}"
            words.append(f"--{role}={name if name in names else _DEGREES[role]}")
    words += gravity_flags + ["--no-terrain"] * (terrain == ["none"])
    told = task.run("reduce", *words, "--panels=all", output="anomalies.csv", plot="anomalies.png")
    task.records("reduce", *words, output="anomalies.sta")
    facts = [("Stations", f"{told['n_data']:,}"), ("Density", f"{told['density']:,.0f} kg/m³")]
    for label, name in (("Free-air anomaly", "free_air"), ("Bouguer anomaly", "bouguer_anomaly")):
        low, high = told["ranges"][name]
        facts.append((label, "none" if low is None else f"{low:.2f} to {high:.2f} mGal"))
    facts += [(name, told["key"][name]) for name in ("GNR", "FAC", "BGC", "B20", "BGA")]
    figure = "anomalies.png", "Maps of the Bouguer and the free-air anomaly at the stations"
    tables = [_table("Anomalies, in mGal", "anomalies.csv")]
    onward = {"next": "anomalies.csv", "crs": task.values.get("crs", [""])[0]}
    onward_fields = {"onward": _fields_for_anomalies(task, told["columns"])}
    return {"facts": facts, "tables": tables, "figure": figure} | onward | onward_fields


def _fields_for_anomalies(task: Task, columns: dict[str, str]) -> dict[str, dict[str, str]]:
    """Return, for each later step, the fields with which to read the anomalies."""
    table = read_table(Path(RESULTS, "anomalies.csv"), OUR_LAYOUT)
    keys = dict(zip(table.names, column_keys(table), strict=True))
    place = {}
    for role, renamed in _DEGREES.items():
        names = (columns[role], f"column {columns[role]}", renamed)
        place[role] = next((keys[name] for name in names if name in keys), "")
    given = {name: task.values.get(name, [""])[0] for name in ("crs", "type", "terrain")}
    given["terrain"] = "none" * (given["terrain"] == "none")  # the table has those of the DEMs
    return {
        "map": place | given | {"what": "anomaly"},
        "convert": {"x": place["x"], "y": place["y"], "crs": given["crs"]},
    }


def _dems(task: Task) -> list[str]:
    """Return the flags of the DEMs, which go through links to hide where the server keeps them."""
    settings = task.settings
    if not settings.dems:
        raise FieldError("terrain", "This server has no DEMs.")
    words = [f"--radius={settings.radius}", *task.flags("gaps")]
    for k, path in enumerate(settings.dems, 1):
        Path(f"dem{k}").symlink_to(path.parent)
        words.append(f"--dem=dem{k}/{path.name}")
    return words + [f"--dem-crs={settings.dem_crs}"] * bool(settings.dem_crs)


def _convert(task: Task) -> dict[str, Any]:
    told = task.run(
        "convert", "data", *task.flags("x", "y", "crs", "to-crs", *_HOW), output="points.csv"
    )
    facts = [("Points", f"{told['n_data']:,}"), ("From", told["from"]), ("To", told["to"])]
    return {"facts": facts, "tables": [_table("Points", "points.csv")]}


def _map(task: Task) -> dict[str, Any]:
    names = ("x", "y", "crs", "spacing", "format", "region", "knot-spacing", "outliers", *_HOW)
    words, format = ["data", *task.flags(*names)], task.values.get("format", ["netcdf"])[0]
    words += ["--format=netcdf"] * (format == "netcdf")
    grid, outputs = f"map.{_SUFFIXES[format]}", {"table": "fit.csv", "plot": "map.png"}
    # An installation from before the page could explore maps may lack Bokeh.
    page = "map.html" if find_spec("bokeh") else None
    words += [f"--plot={RESULTS}/{page}"] * bool(page)
    what = task.values.get("what", [""])[0]
    table = read_input("map", task.values, task.settings.max_rows)[0]
    anomaly = computed_anomaly(table)
    if what == "anomaly" and anomaly is None:
        raise FieldError("what", "This table has no anomaly from “Stations to anomalies”.")
    if what:
        value = task.flags("value") or [f"--value={ANOMALY}"] * (what == "anomaly")
        told = task.run("grid", *words, *value, output=grid, **outputs)
        mapped, unit = told["columns"]["value"], ""
        if anomaly and mapped == ANOMALY:
            mapped, unit = str(anomaly), "mGal"
        facts = [("Mapped", mapped)]
    else:
        words += _gravity_flags(task, table) + task.flags("height", "type")
        words += ["--no-terrain"] * (task.values.get("terrain") == ["none"])
        told = task.run("density", *words, bouguer=grid, **outputs)
        error, unit = _number(told["stderr"], ",.0f", "kg/m³"), "mGal"
        facts = [("Density", f"{told['density']:,.0f} ± {error}")]
        facts.append(("Mapped", "Bouguer anomaly at this estimated density"))
    facts += [("Stations", f"{told['n_data']:,}"), ("Rejected", f"{told['n_outliers']:,}")]
    facts.append(("Noise", _number(told["sigma"], ".3g", unit)))
    if format != "geotiff":
        _copy_as_geotiff(grid)
    tables = _fitted_stations(table)
    return {"facts": facts, "tables": tables, "figure": ("map.png", "The map"), "page": page}


def _copy_as_geotiff(name: str) -> None:
    """Formats of one layer keep the error in a file beside them."""
    path = Path(RESULTS, name)
    grid = read_grid(path)
    if (errors := path.with_stem(f"{path.stem}_stderr")).exists():
        grid["stderr"] = grids.one_layer(read_grid(errors), None, "the errors")
    write_grid(grid, path.with_suffix(".tif"))


def _fitted_stations(given: Table) -> list[dict[str, Any]]:
    """Write them as a workbook too, and return the table of any that were rejected."""
    table = read_table(Path(RESULTS, "fit.csv"), OUR_LAYOUT)
    rows = pd.DataFrame(table.kept(range(len(table.names)))).set_axis(table.names, axis=1)
    rows["outlier"] = table.text(table.names.index("outlier")).str.lower().isin(["true", "1"]).array
    units = {name: symbol_of(table.stated_unit(k)) for k, name in enumerate(table.names)}
    rows.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    write_table(rows, f"{RESULTS}/fit.xlsx")
    if not rows["outlier"].any():
        return []
    shown = rows.iloc[:, :3].assign(residual=rows["residual"])
    shown.insert(0, "station", row_names(given), allow_duplicates=True)
    shown = shown[rows["outlier"]].sort_values("residual", key=abs, ascending=False)
    write_table(shown, f"{RESULTS}/rejected.csv")
    return [_table("Rejected stations, the worst first", "rejected.csv", _MOST_REJECTED)]


def _gravity_flags(task: Task, table: Table) -> list[str]:
    """Return the flag for the column from which a density is to be estimated."""
    if "value" not in task.values:
        return [f"--free-air={FREE_AIR}"] if computed_anomaly(table) else []
    name = task.values["value"][0]
    column = find_column(table, name, "value")
    if table.names[column] in (ANOMALY, "B20", "BGA"):
        raise FieldError(
            "value",
            "A density is estimated from gravity or the free-air anomaly, and this column is a "
            "Bouguer anomaly. Choose one of those, or set “Map” to “The chosen column”.",
        )
    absolute = column not in named(table, usual.FREE_AIR) and (
        pd.Series(table.numbers(column)).median() > 900_000
    )
    return [f"--{'gravity' if absolute else 'free-air'}={name}"]


def _table(title: str, name: str, rows: int = 8) -> dict[str, Any]:
    return {"title": title} | glimpse_of(Path(RESULTS, name), rows)


def _lost(lines: dict[str, list[int]]) -> list[tuple[str, str]]:
    return [phrase for phrase in accounted(lines) if phrase[0] == "left out"]


def _number(value: float | None, form: str, unit: str) -> str:
    return "not known" if value is None else f"{value:{form}} {unit}".strip()


_DEGREES = {"x": "longitude", "y": "latitude", "height": "height"}
_STEPS: dict[str, Callable[[Task], dict[str, Any]]] = {
    "survey": _survey,
    "reduce": _reduce,
    "convert": _convert,
    "map": _map,
}
