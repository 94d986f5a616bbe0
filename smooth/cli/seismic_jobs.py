"""The work of `smooth seismic profile` and `times`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from smooth import seismic
from smooth.cli import console, options
from smooth.errors import InputError
from smooth.io.columns import names as usual
from smooth.io.columns.finding import named
from smooth.io.tables.reading import read_table
from smooth.io.tables.writing import is_table_path, write_table
from smooth.seismic.picks import read_model, required
from smooth.utils.text import summary_text

Told = tuple[str, dict[str, Any], Mapping[str, Any]]  # the text, the summary and the settings


def profile(files: Sequence[Path], given: dict[str, Any], progress: Callable[[str], None]) -> Told:
    for path in filter(None, (given["output"], given["depth"])):
        if path.suffix.lower() not in (".sgy", ".segy", ".seg"):
            raise InputError(f"the section {path} is SEG-Y, and should end in .sgy or .segy")
    if given["basement"] and not given["plot"]:
        raise InputError("--basement is drawn on the figure, so give --plot too")
    basement = _basement(given["basement"], given) if given["basement"] else None
    names = (
        "mix",
        "align",
        "delay",
        "lag",
        "gate",
        "prewhitening",
        "datum",
        "static_velocity",
        "line",
    )
    chosen = {name: given[name] for name in names}
    chosen |= {name: _numbers(given, name) for name in ("band", "velocities", "levels")}
    chosen["window"] = "auto" if given["window"].lower() == "auto" else _numbers(given, "window")
    chosen["exclude"] = [own.strip() for text in given["exclude"] for own in text.split(",")]
    places = {name: given[name] for name in ("geometry", "spacing", "picks", "channel", "crs")}
    shots = seismic.read(files, **places, **asdict(options.reading(given)))
    found = seismic.profile(shots, progress=progress, **chosen)
    found = replace(found, settings={**found.settings, "command": console.command_line()})
    for name in ("output", "depth"):
        if given[name]:
            found.write(given[name], depth=name == "depth")
    if given["table"]:
        write_table(found.table(), given["table"])
    if given["plot"]:
        found.plot(given["plot"], basement)
    live = found.traces["status"] == "live"
    summary = {"n_data": int(live.sum()), "n_outliers": 0, "n_stations": len(found.section.traces)}
    summary |= {name: found.settings[name] for name in ("window", "lag", "datum")}
    dead = found.traces[~live][["shot", "station", "status"]].to_dict("records")
    more = {"shots": list(found.incident.columns), "dead": dead}
    return summary_text(*found.summary()), summary | more, found.settings


def times(path: Path | None, given: dict[str, Any]) -> Told:
    if path is None and (given["output"] or not given["model"]):
        raise InputError("give a file of picks, or for the static velocity alone --model and no -o")
    picks = None if path is None else seismic.read_picks(path, **asdict(options.reading(given)))
    model, found = _model(picks, given), None
    title, rows = "Layered model", list[tuple[str, str]]()
    summary: dict[str, Any] = {"n_data": 0, "n_outliers": 0, "static_velocity": None}
    if picks is not None:
        found = seismic.misfit(model, picks)
        title, rows = found.summary()
        summary |= {"n_data": int(found.picks["residual"].count()), "misfit": found.rms}
        if summary["n_data"] < len(picks):
            rows.append(("left out", f"{len(picks) - summary['n_data']:,}, with a missing value"))
        if given["output"]:
            write_table(found.picks, given["output"])
        if given["plot"]:
            found.plot(given["plot"])
    try:
        static = seismic.static_velocity(
            model, None if picks is None else picks["receiver"].unique()
        )
    except InputError as error:
        if found is None or given["static_plot"]:
            raise
        rows.append(("static velocity", f"none: {error}"))
    else:
        rows.append(("static velocity", str(static)))
        summary["static_velocity"] = {"value": static.value, "stderr": static.stderr}
        for figure in filter(None, (given["static_plot"], None if found else given["plot"])):
            static.plot(figure)
    return summary_text(title, rows), summary, model.settings | {"command": console.command_line()}


def tell(
    text: str,
    summary: dict[str, Any],
    settings: Mapping[str, Any],
    warnings: list[str],
    given: dict[str, Any],
) -> None:
    if given["as_json"]:
        console.print_json(summary | {"warnings": warnings}, settings)
        return
    click.echo(text)
    if written := [given[name] for name in ("output", "depth", "table") if given.get(name)]:
        click.echo(f"Wrote {options.listed(written)}")


def _numbers(given: dict[str, Any], name: str) -> Any:
    if (text := given[name]) is None:
        return None
    return options.read_numbers(
        text, text.count("/") + 1, f"--{name} must be numbers with / between"
    )


def _basement(path: Path, given: dict[str, Any]) -> dict[str, Any]:
    table = read_table(path, options.reading(given)) if is_table_path(path) else None
    if table is None or (named(table, ["y", "latitude"]) and not named(table, ["distance"])):
        raise InputError(f"--basement takes the table of a profile, and {path} is a map")
    found = {"x": required(table, usual.DISTANCES), "depth": required(table, ["depth"])}
    found |= {name: own[0] for name in ("stderr", "elevation") if (own := named(table, [name]))}
    return {name: table.metres(column) for name, column in found.items()}


def _model(picks: pd.DataFrame | None, given: dict[str, Any]) -> "seismic.LayeredModel":
    """Unless the model's table has it, the ground runs through the picks' own heights."""
    thickness, level = _numbers(given, "thickness"), _numbers(given, "bottoms")
    x, ground, bottoms = np.zeros(0), None, list[Any]()
    if given["model"]:
        x, ground, bottoms = read_model(given["model"], options.reading(given))
    if ground is None:
        if picks is None:
            raise InputError(f"with no picks, {given['model']} needs a column 'ground'")
        places = picks[["source", "receiver"]].to_numpy().ravel()
        heights = pd.Series(picks[["source_height", "receiver_height"]].to_numpy().ravel())
        tops = heights.fillna(np.nan if heights.count() else 0).groupby(places).max().dropna()
        nodes, order = np.union1d(x, tops.index), np.argsort(x, kind="stable")
        bottoms = [np.interp(nodes, x[order], own[order]) for own in bottoms]
        x, ground = nodes, np.interp(nodes, tops.index, tops)
    if bool(bottoms) + bool(thickness) + bool(level) > 1:
        raise InputError(
            "give the layers once: in the --model's table, by --thickness or --bottoms"
        )
    if thickness and min(thickness) < 0:
        raise InputError(f"--thickness must not be negative: {given['thickness']}")
    if thickness:
        bottoms = [ground - depth for depth in np.cumsum(thickness)]
    return seismic.LayeredModel(x, ground, level or bottoms, _numbers(given, "velocities"))
