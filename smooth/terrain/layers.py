"""What a grid says of itself: which layer is the terrain, and which way is up."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import cf, grids
from smooth.geometry.crs.geodesy import counts_depths, height_unit
from smooth.geometry.quantities import Quantity, find_unit, size_in, symbol_of
from smooth.geometry.raster import load
from smooth.io.tables.missing import warn_of_codes
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    import xarray as xr


def height_layer(grid: Any, wanted: str | None = None) -> "xr.DataArray":
    return grids.upright(grids.one_layer(grid, wanted, "the heights"))


def counts_downward(layer: "xr.DataArray") -> bool:
    if "positive" in layer.attrs:
        return str(layer.attrs["positive"]).lower() == "down"
    if counts_depths(grids.crs_of(layer)):
        return True
    if "depth" not in str(layer.name).lower():
        return False
    sample = np.asarray(layer[:: layer.shape[0] // 100 + 1, :: layer.shape[1] // 100 + 1])
    return bool(np.count_nonzero(sample > 0) > np.count_nonzero(sample < 0))


def height_unit_of(layer: "xr.DataArray") -> str | None:
    """Return the unit that a layer states, or else that of the heights in its compound crs."""
    return (
        cf.unit_of(layer, Quantity.LENGTH) or cf.unit_of(layer) or height_unit(grids.crs_of(layer))
    )


def anomaly_values(layer: "xr.DataArray") -> Array:
    """Return all of a gravity anomaly in mGal, and warn of codes for a missing value."""
    size = size_in(Quantity.GRAVITY, cf.unit_of(layer), "the anomaly's grid")
    values = load(layer, "the anomaly's grid")
    warn_of_codes(values, "The anomaly's grid")
    values *= size
    return values


def returned_unit(stated: str | None) -> tuple[str | None, float]:
    """Return "m" and the factor to it for a length. Any other unit is handed on as it is."""
    unit = find_unit(stated)
    return ("m", unit.size) if unit and unit.quantity is Quantity.LENGTH else (symbol_of(stated), 1)


def common_unit(units: Iterable[str | None]) -> str | None:
    """Return the one unit of several sources. Those that state none are taken to share it."""
    stated = sorted({unit for unit in units if unit})
    if len(stated) > 1:
        raise InputError(f"the sources are in {' and in '.join(stated)}. Give them in one unit")
    return stated[0] if stated else None
