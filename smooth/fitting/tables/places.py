"""From the file and the flags of `smooth predict` to a fit's values."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.cli import options
from smooth.errors import FitWarning, InputError
from smooth.fitting import sampling
from smooth.fitting.result import Fit
from smooth.geometry import grids
from smooth.geometry.crs import GeographicFrame, TimeFrame, transformer
from smooth.geometry.raster import Raster
from smooth.io.columns.names import METRES_IN
from smooth.io.columns.positions import find_positions, locate
from smooth.io.columns.rows import any_missing, with_columns
from smooth.io.columns.times import find_time, read_times
from smooth.io.files.sources import open_source
from smooth.io.grids import is_grid, read_grid
from smooth.io.tables.table import Table
from smooth.io.tables.writing import is_table_path
from smooth.series.records import read_record
from smooth.utils.provenance import record


@dataclass(frozen=True, eq=False)
class Evaluated:
    grid: Raster | None = None
    table: pd.DataFrame | None = None
    account: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def evaluate(fit: Fit, places: Path | None, given: dict[str, Any]) -> Evaluated:
    if places is None:
        return _at_nodes(fit, given)
    for flag in ("spacing", "region", "registration"):
        if given[flag] is not None:
            raise InputError(f"--{flag} lays out a new grid, and {places} gives the places already")
    reading = options.reading(given)
    source = open_source(places, reading.sheet)
    if not is_grid(source):
        return _at_rows(fit, read_record(source, reading), given)
    grid = read_grid(source, reading)
    model = grids.layer_of(grid, grids.layers_of(grid)[0])
    if given["crs"]:
        _require_known_crs(fit)
        model = model.assign_attrs(crs_wkt=given["crs"])
    return Evaluated(sampling.raster_like(fit, model, given["derivatives"]))


def _at_nodes(fit: Fit, given: dict[str, Any]) -> Evaluated:
    output, curve = given["output"], fit.frame.dimensions == 1
    if given["crs"]:
        raise InputError("--crs says what a file of places is in, and none is given")
    if not (output or given["spacing"] or given["region"]):
        return Evaluated()
    region = given["region"]
    if region is not None:
        region = region.split("/") if curve else options.read_region(region)
    settings = options.grid_settings(fit, given, region)
    if not curve and output and (given["format"] or not is_table_path(output)):
        return Evaluated(sampling.raster(fit, *settings))
    grid = sampling.grid(fit, *settings)
    names = [*fit.frame.names, *grid.data_vars]
    table = grid.to_dataframe().reset_index()[names]
    table.attrs = {k: grid.attrs[k] for k in ("source", "settings")}
    return Evaluated(table=table)


def _at_rows(fit: Fit, table: Table, given: dict[str, Any]) -> Evaluated:
    notes = list(table.notes)
    if fit.frame.dimensions == 1:
        taken = find_time(table, given["time"] or given["x"])
        times = read_times(table, taken, given["time_format"], given["timezone"])
        if (times.dtype.kind == "M") != isinstance(fit.frame, TimeFrame):
            kind = "dates" if isinstance(fit.frame, TimeFrame) else "plain numbers"
            raise InputError(f"the fit's times are {kind}, and those in {table.path} are not")
        columns = {fit.frame.names[0]: times}
        points: Any = times
    else:
        geographic = isinstance(fit.frame, GeographicFrame) and not given["crs"]
        place = find_positions(table, given["x"], given["y"], geographic, values=0)
        own = None if place.geographic and not geographic else fit.frame.crs
        found = locate(table, place, given["crs"] or own)
        if given["crs"] or (found.crs and np.abs(fit.extent).max() > 360):
            _require_known_crs(fit)
        points = transformer(found.crs, fit.frame.crs)(found.coordinates)
        own_unit = fit.settings.get("unit")
        if found.unit and own_unit and found.unit != own_unit:
            points = tuple(axis * METRES_IN[found.unit] / METRES_IN[own_unit] for axis in points)
            notes.append(f"Converted the places from {found.unit} to the fit's {own_unit}.")
        elif found.unit not in (None, "m", own_unit):
            notes.append(
                f"The fit states no unit, so took it to be in {found.unit}, as the places are."
            )
        same = points is found.coordinates
        taken, columns = [place.x, place.y] * same, dict(zip(fit.frame.names, points, strict=True))
        notes += found.notes
    layers = sampling.layers_at(fit, points, given["derivatives"])
    missing = any_missing(list(columns.values()))
    rows = {"missing": missing, "outside": np.isnan(layers["value"]) & ~missing}
    if np.isnan(layers["value"]).all():
        message = f"No row of {table.path} lies in the fit's domain. Check --x, --y and --crs."
        warnings.warn(message, FitWarning, stacklevel=1)
    result = pd.DataFrame(columns | layers)
    result.attrs.update(record(fit.settings).items())
    account = {**table.skipped, **{k: table.lines(own) for k, own in rows.items() if own.any()}}
    return Evaluated(None, with_columns(result, table, taken), account, notes)


def _require_known_crs(fit: Fit) -> None:
    if fit.frame.crs is None:
        raise InputError("the fit has no crs, so places in another system cannot be brought to it")
