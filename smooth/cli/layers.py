"""The layer of a grid that holds an anomaly."""

from typing import Any

from smooth.cli import options
from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import read_crs
from smooth.io.files.sources import Source
from smooth.io.grids import read_grid
from smooth.terrain.layers import height_layer


def read_layer(source: Source, given: dict[str, Any]) -> Any:
    grid = read_grid(source, options.reading(given))
    if given["value"] and given["value"] not in (names := grids.layers_of(grid)):
        raise InputError(f"--value {given['value']}: the layers of {source.path} are {names}")
    layer = height_layer(grid, given["value"], "the anomaly (--value)")
    if given["crs"] and grids.crs_of(layer) is None:
        return layer.assign_attrs(crs_wkt=read_crs(given["crs"]).to_wkt())
    return layer
