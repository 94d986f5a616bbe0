"""The work of `smooth magnetics level`, `mean`, `map` and `section`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smooth import magnetics
from smooth.cli import console, inversions, options
from smooth.cli.anomaly_tables import read_topography
from smooth.cli.flight_tables import Flown, read_flown
from smooth.engine.selection.refinement import Progress
from smooth.errors import InputError
from smooth.io.columns import rows
from smooth.io.grids import write_grid
from smooth.io.tables.writing import require_table_path, write_table

Finish = Callable[[], None]
_ANGLES = ("inclination", "declination")
_DIRECTIONS = (*_ANGLES, "date", *(f"magnetization_{name}" for name in _ANGLES))


def level(file: Path, given: dict[str, Any], warnings: list[str], progress: Progress) -> Finish:
    if given["levels"]:
        require_table_path(given["levels"])
    flown = read_flown(file, given, warnings, heights=False, lines=True)
    own = flown.anomaly
    found = magnetics.level(
        own.points,
        own.values,
        flown.lines,
        basis=inversions.read_spline(given),
        weights=flown.weights,
        outliers=given["outliers"],
        crs=own.crs,
        progress=progress,
    )
    found = replace(found, fit=console.stamped(found.fit))
    _write_surface(found, flown, given)
    if given["levels"]:
        found.lines.attrs = found.table().attrs
        write_table(found.lines, given["levels"])
    return _rest(found, flown, {"levels": found.lines.to_dict("records")}, warnings, given)


def mean(file: Path, given: dict[str, Any], warnings: list[str], progress: Progress) -> Finish:
    flown = read_flown(file, given, warnings)
    found = magnetics.mean_magnetization(
        basis=inversions.read_spline(given),
        lines=flown.lines,
        **_arguments(flown, given, progress, "bottom", "extend", "outliers"),
    )
    found = replace(found, fit=console.stamped(found.fit))
    _write_surface(found, flown, given)
    names = ("value", "stderr", "regression", "correlation")
    summary = {"magnetization": {name: getattr(found, name) for name in names}}
    return _rest(found, flown, summary, warnings, given)


def columns(file: Path, given: dict[str, Any], warnings: list[str], progress: Progress) -> Finish:
    flown = read_flown(file, given, warnings)
    names = ("clearance", "cell", "max_columns", "bottom", "extend", "trend", "average", "noise")
    found = magnetics.magnetization_map(
        region=options.read_region(given["region"]),
        lines=flown.lines,
        **_arguments(flown, given, progress, "outliers", *names),
    )
    found = replace(found, fit=console.stamped(found.fit))
    if given["output"]:
        grid = found.grid(options.grid_spacing(given, found.fit.frame))
        inversions.write_nodes(grid, found.fit.frame.names, "magnetization", given)
    told = ("mean", "mean_stderr", "misfit", "cell", "n_rows", "converged")
    return _rest(found, flown, {name: getattr(found, name) for name in told}, warnings, given)


def section(file: Path, given: dict[str, Any], warnings: list[str], progress: Progress) -> Finish:
    if given["output"]:
        require_table_path(given["output"])
    flown = read_flown(file, given, warnings, lines=given["along"] is not None, profile=True)
    own, ends, lowpass = flown.anomaly, given["ends"], given["lowpass"]
    if ends:
        ends = np.reshape(options.read_numbers(ends, 4, "--ends must be X/Y/X/Y"), (2, 2)).tolist()
    names = ("clearance", "azimuth", "width", "layers", "knot_spacing", "trend", "noise")
    arguments = _arguments(flown, given, progress, *names)
    for name in ("magnetization", "magnetization_error", "thickness", "thickness_error"):
        if text := given[name]:
            rule = f"--{name.replace('_', '-')} must be numbers with / between"
            arguments[name] = options.read_numbers(text, text.count("/") + 1, rule)
    if given["along"] is not None:
        arguments["weights"] = flown.along(given["along"])
    elif given["line"]:
        raise InputError("--line names the column of the flight lines. Pick one with --along")
    lowpass = lowpass and lowpass.lower() != "none" and lowpass.split("/")
    found = magnetics.section(line=ends, lowpass=lowpass, **arguments)
    found = replace(found, settings={**found.settings, "command": console.command_line()})
    if given["output"]:
        write_table(found.boundaries(), given["output"])
    inversions.write_rest(found, own.table, own.taken, given)
    names = ("abic", "omega", "sigma", "edf", "n_data", "misfit", "converged")
    summary = {name: getattr(found, name) for name in names} | {"n_outliers": 0}
    summary["layers"] = found.layers.reset_index().to_dict("records")
    summary |= {"correlation": found.correlation.to_dict(), "azimuth": found.profile.azimuth}
    summary |= {"columns": own.columns, "warnings": warnings}
    summary["lines"] = own.table.account(flown.missing)
    return partial(inversions.tell, found, own.table, own.notes, summary, found.settings, given)


def _arguments(
    flown: Flown, given: dict[str, Any], progress: Progress, *names: str
) -> dict[str, Any]:
    own = flown.anomaly
    found = {name: given[name] for name in (*_DIRECTIONS, *names)}
    if found.get("trend") == "none":
        found["trend"] = None
    found |= {"coordinates": (*own.points, own.height), "anomaly": own.values, "crs": own.crs}
    found |= {"topography": read_topography(own, given), "weights": flown.weights}
    return found | {"progress": progress}


def _write_surface(
    found: "magnetics.Levelling | magnetics.MeanMagnetization", flown: Flown, given: dict[str, Any]
) -> None:
    own, path = flown.anomaly, given["output"]
    if inversions.wants_table(given):
        write_table(rows.with_columns(found.table(), own.table, own.taken), path)
    elif path:
        spacing = options.grid_spacing(given, found.fit.frame)
        grid = found.fit.grid(spacing, registration=given["registration"] or "node")
        write_grid(grid, path, given["format"])


def _rest(
    found: Any, flown: Flown, summary: dict[str, Any], warnings: list[str], given: dict[str, Any]
) -> Finish:
    own = flown.anomaly
    inversions.write_rest(found, own.table, own.taken, given)
    summary = summary | {"columns": own.columns, "warnings": warnings}
    parts = own.table, flown.weights, flown.missing, own.notes, summary, given
    return partial(inversions.finish, found, *parts)
