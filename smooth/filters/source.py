"""What a filter is given, a grid or a fit, and the same form given back."""

import json
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from scipy import ndimage

from smooth.errors import FitWarning, InputError
from smooth.filters.fourier import Extended, Padding
from smooth.filters.ground import ground_of
from smooth.filters.uncertainty import extended_errors
from smooth.fitting.draws import error_fields
from smooth.fitting.result import Fit
from smooth.fitting.tables.result import TableFit
from smooth.geometry import cf, grids, names
from smooth.geometry.quantities import symbol_of
from smooth.geometry.raster import load
from smooth.geometry.units import Length
from smooth.io.tables.missing import warn_of_codes
from smooth.utils import provenance
from smooth.utils.arrays import Array
from smooth.utils.machine import serial_blas
from smooth.utils.types import Interval, Region

_FEWEST_NODES, _FEWEST_ACROSS = 16, 4
_STALE = ("actual_range", "valid_range", "valid_min", "valid_max", "standard_name", "unit", "units")
_NO_ERRORS = (
    "This fit keeps no equations to draw its errors from, so the result has no stderr. Streams, "
    "tiles and inversions keep none, nor do fits that an earlier release saved: fit those again."
)


@dataclass(frozen=True, eq=False)
class FitGrid:
    """A fit with the nodes on which to filter it, where its default grid will not do.

    Parameters
    ----------
    fit : Fit
        A surface, from `smooth.fit` or `smooth.load`.
    spacing : float or str, optional
        The distance between nodes, as for `Fit.grid`.
    region : sequence, optional
        (west, east, south, north), as for `Fit.grid`.
    samples : int, default 64
        How many random fields give the standard error. With 64 it is itself uncertain by 9%, and
        with four times as many by half of that. 0 skips it.
    """

    fit: Fit
    spacing: Interval | None = None
    region: Region | None = None
    samples: int = 64


Grid: TypeAlias = xr.DataArray | xr.Dataset | Fit | TableFit | FitGrid
Filtered: TypeAlias = xr.DataArray | xr.Dataset


class Source:
    """The values of a grid or a fit, upright, with the `ground` that they lie on."""

    def __init__(self, grid: Grid) -> None:
        given = grid.fit if isinstance(grid, TableFit) else grid
        given = FitGrid(given) if isinstance(given, Fit) else given
        self._fitted = given if isinstance(given, FitGrid) else None
        self._whole: Any = _gridded(self._fitted) if self._fitted else grid
        if not isinstance(self._whole, xr.DataArray | xr.Dataset):
            raise InputError(
                f"a filter takes an xarray grid or a Fit, not {type(grid).__name__}. "
                "smooth.read_grid and smooth.load open files"
            )
        self._given = grids.one_layer(self._whole, None, "the field")
        self._layer = grids.upright(self._given)
        self.values, self.axes = load(self._layer), grids.axes_of(self._layer)
        known = np.isfinite(self.values)
        self.values[~known] = np.nan
        spans = (np.count_nonzero(known.any(axis=axis)) for axis in (0, 1))
        if known.sum() < _FEWEST_NODES or min(spans) < _FEWEST_ACROSS:
            raise InputError(
                f"too few nodes: a filter needs {_FEWEST_NODES} with values, {_FEWEST_ACROSS} or "
                f"more each way, and found {known.sum():,}"
            )
        warn_of_codes(self.values, "The grid")
        with serial_blas():
            self.ground = ground_of(self._layer, known)
        self.unit = symbol_of(cf.unit_of(self._layer))

    @cached_property
    def field(self) -> Extended:
        with serial_blas():
            padding = Padding(self.ground)
            return padding.extended(padding.padded(self.values))

    def metres(self, length: Any, name: str, widths: float = 2.0) -> float:
        """Read a height or a wavelength, and refuse one of over so many `widths` of the grid."""
        parsed = Length.parse(length, name, allow_zero=name == "`height`")
        if parsed.unit == "degrees":
            raise InputError(f"{name} is a length, such as 500m or 2km, and not {length!r}")
        if parsed.size > widths * self.ground.width:
            raise InputError(
                f"{name} is {parsed.size:g} m, and the grid is only {self.ground.width:.4g} m "
                "wide. Axes that state no unit are metres; for degrees, give `crs='EPSG:4326'`"
            )
        return parsed.size

    def linear(
        self, apply: Callable[[Extended], Array], title: str, per_metre: int = 0, /, **settings: Any
    ) -> Filtered:
        """Return the result of a linear filter. `title` has {} for the name of what is filtered."""
        unit = self.unit_per_metre(per_metre)
        with serial_blas():
            drawn = self.errors()
            errors = drawn and map(apply, extended_errors(self.field, drawn, self._random))
            return self.result(apply(self.field), title, unit, settings, errors)

    def unit_per_metre(self, power: int) -> str | None:
        if not (power and self.unit):
            return self.unit
        unit = self.unit if self.unit.isidentifier() else f"({self.unit})"
        return f"{unit}/m" + f"{power:g}" * (power != 1)

    def errors(self) -> Iterator[Array] | None:
        """Return draws of a fit's errors at the nodes, or None if there are none."""
        if not (self._fitted and self._fitted.samples):
            return None
        if (precision := self._fitted.fit._precision()) is None:
            warnings.warn(_NO_ERRORS, FitWarning, stacklevel=4)
            return None
        nodes = tuple(axis.ravel() for axis in np.meshgrid(*self.axes))
        fields = error_fields(
            self._fitted.fit, precision, nodes, self._fitted.samples, self._random
        )
        return _without_gaps(field.reshape(self.values.shape) for field in fields)

    def result(
        self,
        values: Array,
        title: str,
        unit: str | None,
        settings: dict[str, Any],
        errors: Iterator[Array] | None = None,
    ) -> Filtered:
        """Return values on the user's own axes, with the gaps that the input had."""
        made = self.record(settings)
        layer = self._as_given(values, title.format(self._name), unit)
        if not self._fitted:
            return layer.assign_attrs(made)
        layers = {"value": layer}
        if errors is not None:
            variance = sum((error**2 for error in errors), np.zeros(())) / self._fitted.samples
            layers["stderr"] = self._as_given(np.sqrt(variance), "standard error", unit)
        kept = {key: self._whole.attrs[key] for key in ("Conventions", "node_offset")}
        return xr.Dataset(layers, attrs=kept | made)

    def record(self, settings: dict[str, Any]) -> dict[str, str]:
        """Return the attributes that say how a result was made, and from what."""
        try:
            before = json.loads(provenance.recorded(self._whole.attrs)["settings"])
        except ValueError:
            before = {}
        own = {name: provenance.described(setting) for name, setting in settings.items()}
        return provenance.record(own | {"input": before})

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)  # so that a rerun gives the same errors

    @property
    def _name(self) -> str:
        columns = self._fitted.fit.settings.get("columns", {}) if self._fitted else {}
        name = columns.get("value") or self._given.attrs.get("long_name") or self._given.name
        name = names.without_unit(str(name or "").removeprefix("smooth part of "))
        return "the field" if name in ("", "value", "fitted value", "z") else name

    def _as_given(self, values: Array, long_name: str, unit: str | None) -> xr.DataArray:
        given = self._given
        upright = xr.DataArray(
            np.where(np.isnan(self.values), np.nan, values), dims=self._layer.dims
        )
        falling = [name for name in given.dims if given[name][0] > given[name][-1]]
        data = upright.isel(dict.fromkeys(falling, slice(None, None, -1))).transpose(*given.dims)
        attributes = {key: value for key, value in given.attrs.items() if key not in _STALE}
        attributes |= grids.layer_attributes(long_name, data.values)
        attributes["units"] = unit or cf.NO_UNIT
        result = xr.DataArray(data.values, given.coords, given.dims, given.name, attributes)
        # The rest of an encoding would pack the result into the input's range and precision.
        result.encoding = {k: v for k, v in given.encoding.items() if k == "grid_mapping"}
        return result


def _gridded(fitted: FitGrid) -> xr.Dataset:
    if not isinstance(fitted.fit, Fit) or fitted.fit.frame.dimensions != 2:
        raise InputError("a filter takes the fit of a surface, and this is not one")
    if not isinstance(fitted.samples, Integral) or fitted.samples < 0 or 0 < fitted.samples < 8:
        raise InputError(f"`samples` must be 0, or a whole number from 8, not {fitted.samples!r}")
    return fitted.fit.grid(fitted.spacing, fitted.region)


def _without_gaps(fields: Iterator[Array]) -> Iterator[Array]:
    """At the very rim of a map, an error may be known only at the nearest node within."""
    nearest = None
    for field in fields:
        if nearest is None:
            nearest = tuple(
                ndimage.distance_transform_edt(
                    np.isnan(field), return_distances=False, return_indices=True
                )
            )
        yield field[nearest]
