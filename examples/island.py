"""A made-up volcanic island. x and y are metres east and north of its summit."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

import smooth
from smooth.utils.arrays import Array

CRS, EAST, NORTH = "EPSG:32652", 650_000, 3_500_000
RANDOM = np.random.default_rng(0)


def restart_noise() -> None:
    """Make a page's files the same, whatever this process has drawn before."""
    RANDOM.bit_generator.state = np.random.default_rng(0).bit_generator.state


def height(x: Array, y: Array) -> Array:
    cone = 1500 * np.exp(-np.hypot(np.hypot(x, y), 500) / 5000) - 200
    return cone + 0.15 * (cone + 200) * np.sin(x / 450) * np.sin(y / 600)


def degrees(x: Array, y: Array) -> dict[str, Array]:
    longitude, latitude = pyproj.Proj(CRS)(x + EAST, y + NORTH, inverse=True)
    return {"longitude": longitude, "latitude": latitude}


def dem(reach: float, step: float, name: str | None = None) -> xr.DataArray:
    axis = np.arange(-reach, reach + 1, step, dtype=float)
    heights = height(axis, axis[:, None]).astype(np.float32)
    found = xr.DataArray(heights, {"y": axis + NORTH, "x": axis + EAST}, attrs={"crs": CRS})
    if name:
        smooth.write_grid(found, name)
    return found


def ring(x: float, y: float, radius: float) -> Array:
    turns = np.linspace(0, 2 * np.pi, 61)
    return np.column_stack(
        [*degrees(x + radius * np.cos(turns), y + radius * np.sin(turns)).values()]
    )


def write_shapes(name: str, kind: str, shapes: list[tuple[Any, dict[str, Any]]]) -> None:
    """Each shape is its coordinates, and its properties."""
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": kind, "coordinates": np.asarray(places).tolist()},
        }
        for places, own in shapes
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write(name: str, **columns: Any) -> None:
    pd.DataFrame(columns).to_csv(name, index=False)
