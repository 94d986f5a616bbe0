"""A grid in the form that file readers and writers share, which does not need xarray."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import cf, grids
from smooth.geometry.crs import frame_for_nodes
from smooth.geometry.quantities import Quantity, symbol_of
from smooth.utils import provenance
from smooth.utils.arrays import Array
from smooth.utils.machine import require_memory

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_VALUE = 24
_UNEVEN = 0.01  # of a step


@dataclass(frozen=True, eq=False)
class Raster:
    """The axes rise, and hold the nodes or the centres of the cells. A missing value is NaN."""

    x: Array
    y: Array
    layers: dict[str, Any]
    crs: Any = None
    pixel: bool = False
    attributes: dict[Any, Any] = field(default_factory=dict)
    descriptions: dict[str, dict[str, Any]] = field(default_factory=dict)  # of the layers
    axis_unit: str | None = None  # if there is no crs to give it

    @classmethod
    def of(cls, grid: "xr.Dataset | xr.DataArray | Raster") -> "Raster":
        if isinstance(grid, Raster):
            return grid
        import xarray as xr

        if isinstance(grid, xr.DataArray):
            arrays = {str(grid.name or "value"): grid}
        elif isinstance(grid, xr.Dataset):
            arrays = {str(name): grids.layer_of(grid, name) for name in grids.layers_of(grid)}
        else:
            raise InputError(f"a grid is an xarray Dataset or DataArray, not {type(grid).__name__}")
        if not arrays:
            raise InputError("a grid needs a layer with two axes. Write a curve as a table")
        layers = {name: grids.upright(layer) for name, layer in arrays.items()}
        first = next(iter(layers.values()))
        if any(layer.dims != first.dims for layer in layers.values()):
            raise InputError("the layers of a grid must have the same axes")
        kept = ("long_name", "units", "positive")
        x, y = grids.axes_of(first)
        if not isinstance(first.variable._data, np.ndarray):  # it is still in its file
            require_shape("the grid", x.size, y.size, len(layers))
        return cls(
            x,
            y,
            {name: np.asarray(layer) for name, layer in layers.items()},
            grids.crs_of(first),
            grids.is_pixel(first),
            ({} if isinstance(grid, xr.DataArray) else grid.attrs)
            | provenance.recorded(grid.attrs),
            {
                n: {k: layer.attrs[k] for k in kept if k in layer.attrs}
                for n, layer in layers.items()
            },
            None
            if grids.crs_of(first)
            else symbol_of(cf.unit_of(first[first.dims[1]], Quantity.LENGTH)),
        )

    def dataset(self) -> "xr.Dataset":
        frame, names = frame_for_nodes(self.crs), {name: name for name in self.layers}
        grid = grids.dataset(
            frame, (self.x, self.y), self.layers, names, self.attributes, self.pixel
        )
        for name, description in self.descriptions.items():
            grid[name].attrs.update(description)
        for name in frame.names if self.axis_unit else ():
            grid[name].attrs["units"] = self.axis_unit
        return grid

    def steps(self) -> tuple[float, float]:
        """Return the spacing along x and y, and refuse uneven nodes."""
        dx, dy = (float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (self.x, self.y))
        for axis, step in ((self.x, dx), (self.y, dy)):
            if np.abs(axis - axis[0] - step * np.arange(axis.size)).max() > _UNEVEN * step:
                raise InputError("the nodes are not evenly spaced, which only netCDF can hold")
        return dx, dy


def require_shape(name: object, columns: float, rows: float, layers: int = 1) -> None:
    """Refuse a grid whose stated size is impossible, or would exhaust memory."""
    if not (columns >= 2 and rows >= 2 and columns % 1 == rows % 1 == 0):
        raise InputError(f"{name} has {columns:g} × {rows:g} nodes, and a grid needs 2 × 2 or more")
    what = f"{name}, with {columns:,.0f} × {rows:,.0f} nodes,"
    require_memory(_BYTES_PER_VALUE * columns * rows * layers, what, "Cut out the part you need")


def load(layer: "xr.DataArray", name: object = "the grid") -> Array:
    """Return all of a layer's values, after checking that they fit in memory."""
    require_shape(name, layer.shape[1], layer.shape[0])
    return np.array(layer, float)
