"""Sources of height, merged in order of priority on one grid."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from smooth.errors import FitWarning, InputError
from smooth.geometry import grids, nodes
from smooth.geometry.crs import Frame, frame_for_map, transformer
from smooth.geometry.crs.geodesy import height_unit, read_crs
from smooth.terrain.contours import Contours
from smooth.terrain.layers import common_unit
from smooth.terrain.sources import ContourSource, GridSource, Source
from smooth.utils.arrays import Array, Bounds, Indices, Points, bounds_of
from smooth.utils.provenance import described, record
from smooth.utils.types import CRSLike, Progress, Region, Spacing

Terrain: TypeAlias = Contours | xr.DataArray | xr.Dataset
_NODES_AT_ONCE = 1_000_000
_MOST_DEFAULT_NODES = 4000  # along a side


def dem(
    sources: Terrain | Sequence[Terrain],
    spacing: Spacing | None = None,
    region: Region | None = None,
    crs: "CRSLike | None" = None,
    *,
    registration: Literal["node", "pixel"] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Make one terrain grid from contours, spot heights and other grids.

    Parameters
    ----------
    sources : Contours, xarray grid, or list of them
        Each node takes its height from the first source that covers it. `read_contours` and
        `read_terrain` read them from files.
    spacing : float or str, optional
        The distance between nodes: a number in the coordinates' unit, or text such as "30m" or
        "1s". By default it suits the first source.
    region : array_like, optional
        (west, east, south, north), in `crs`. By default it holds all the sources.
    crs : str, int or pyproj.CRS, optional
        The grid's coordinate system. By default that of the first source.
    registration : {"node", "pixel"}, optional
        Whether the nodes lie on the region's edges, or at the centres of its cells. By default
        "node", unless the grid continues the nodes of a first source that has "pixel".
    progress : callable, optional
        Called with a line of text at each step.

    Returns
    -------
    xarray.Dataset
        The height in metres, as `value`, and the number of the source that gave it, as `source`.
        The sources count from 1. Where none reaches, the height is NaN and the number 0.

    Examples
    --------
    >>> import smooth
    >>> south, north = [(0, 0), (100, 0)], [(0, 100), (100, 100)]
    >>> grid = smooth.dem(smooth.Contours([south, north], heights=[10, 20]), spacing=50)
    >>> grid["value"].sel(x=50).values.round(1)
    array([10., 15., 20.])
    """
    listed = sources if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise InputError("a DEM needs at least one source")
    wanted = None if registration is None else nodes.is_pixel(registration)
    opened = []
    for number, source in enumerate(listed, 1):
        with _naming(number, len(listed)):
            opened.append(_source(source))
    crs = opened[0].frame.crs if crs is None else crs
    unknown = [k for k, source in enumerate(opened, 1) if source.frame.crs is None]
    if unknown and (crs is not None or len(unknown) < len(opened)):
        raise InputError(f"source {unknown[0]} has no crs, so it cannot be put on a common one")

    unit = common_unit(source.unit for source in opened)
    axis_unit = common_unit(source.axis_unit for source in opened)
    if height_unit(crs) and unit == "m":  # the heights are no longer in the unit that it says
        crs = read_crs(crs).to_2d()
    frame, axes, pixel = _lay_out(opened, crs, spacing, region, wanted)
    heights = np.full((axes[1].size, axes[0].size), np.nan)
    numbers = np.zeros(heights.shape, np.int16)
    report, messages = progress or (lambda _: None), list[str]()
    for number, source in enumerate(opened, 1):
        report(f"source {number} of {len(opened)}")
        with _naming(number, len(opened)):
            notes = _fill(source, frame, axes, heights)
        new = (numbers == 0) & np.isfinite(heights)
        numbers[new] = number
        if not new.any():
            notes.append("it gives no node a height, being outside the grid or under others.")
        messages += [f"Source {number}: {note}" for note in notes]
    if not numbers.any():
        raise InputError("no source covers any node of the grid. Check the region and the spacing")
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=2)
    names = {"value": "height", "source": "number of the source, or 0 for none"}
    layers = {"value": heights, "source": numbers}
    asked = {"spacing": spacing, "region": region, "registration": registration}
    settings = {"sources": [_described(source) for source in listed]}
    settings |= {name: described(setting) for name, setting in asked.items()}
    grid = grids.dataset(frame, axes, layers, names, record(settings), pixel)
    if unit:
        grid["value"].attrs["units"] = unit
    for name in frame.names if axis_unit else ():
        grid[name].attrs["units"] = axis_unit
    return grid


def _described(source: Any) -> Any:
    if isinstance(source, Contours):
        return {"kind": "Contours", "max_gap": described(source.max_gap)}
    return {"kind": "grid"}


@contextmanager
def _naming(number: int, count: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if count == 1:
            raise
        raise type(error)(f"source {number}: {error}") from None


def _source(source: Any) -> Source:
    if isinstance(source, Contours):
        return ContourSource(source)
    if isinstance(source, xr.DataArray | xr.Dataset):
        return GridSource(source)
    raise InputError(f"a source is smooth.Contours or an xarray grid, not {type(source).__name__}")


def _lay_out(
    sources: Sequence[Source], crs: Any, spacing: Any, region: Any, pixel: bool | None
) -> tuple[Frame, list[Array], bool]:
    outlines = [
        transformer(source.frame.crs, crs)(_spread_over(source.bounds)) for source in sources
    ]
    outlines = [tuple(axis[np.isfinite(x + y)] for axis in (x, y)) for x, y in outlines]
    if not outlines[0][0].size:
        raise InputError("the first source lies beyond the reach of the grid's crs")
    everything = tuple(np.concatenate(axis) for axis in zip(*outlines, strict=True))
    frame = frame_for_map(everything, crs)
    bounds = bounds_of(frame.unwrap(everything)) if region is None else frame.read_region(region)
    if spacing is None:
        first = np.ptp(bounds_of(frame.unwrap(outlines[0])), axis=1)
        step = sources[0].spacing * np.sqrt(first.prod() / np.ptp(sources[0].bounds, axis=1).prod())
        side = np.ptp(bounds, axis=1).max()
        kept = isinstance(sources[0], GridSource) and sources[0].frame.crs == frame.crs
        if kept and step > side / _MOST_DEFAULT_NODES and region is None:
            return _continued(sources[0], frame, bounds, pixel)
        if not (kept and step > side / _MOST_DEFAULT_NODES):
            step = nodes.round_step(np.clip(step, side / _MOST_DEFAULT_NODES, side / 200))
        steps = nodes.dividing(bounds, (step, step)) if region is not None else (step, step)
    else:
        steps = frame.steps(spacing, "spacing")
    return frame, nodes.lay_out(frame, bounds, steps, region is not None, bool(pixel)), bool(pixel)


def _continued(
    source: Any, frame: Frame, bounds: Bounds, pixel: bool | None
) -> tuple[Frame, list[Array], bool]:
    """Return a grid's own nodes, carried on over the bounds."""
    axes, corner = [], frame.unwrap(tuple(np.array(source.bounds)[:, :1]))
    for (low, high), axis, (first,) in zip(bounds, source.axes, corner, strict=True):
        step = np.ptp(axis) / (axis.size - 1)
        ends = np.floor((low - first) / step + 0.01), np.ceil((high - first) / step - 0.01)
        axes.append(first + step * np.arange(ends[0], ends[1] + 1))
    return frame, axes, source.pixel if pixel is None else pixel


def _spread_over(bounds: Bounds) -> Points:
    return tuple(axis.ravel() for axis in np.meshgrid(*(np.linspace(*b, 65) for b in bounds)))


def _fill(source: Source, frame: Frame, axes: list[Array], heights: Array) -> list[str]:
    """Fill the nodes that have no height yet, and return the source's warnings."""
    notes: list[str] = []
    move, sample, flat = transformer(frame.crs, source.frame.crs), None, heights.reshape(-1)
    for start in range(0, flat.size, _NODES_AT_ONCE):
        empty: Indices = start + np.flatnonzero(np.isnan(flat[start : start + _NODES_AT_ONCE]))
        if empty.size:
            rows, columns = np.divmod(empty, axes[0].size)
            sample = sample or source.open(notes.append)
            with np.errstate(invalid="ignore"):  # nodes beyond a projection's reach are infinite
                flat[empty] = sample(move((axes[0][columns], axes[1][rows])))
    return notes
