"""The terrain corrections of a table of stations, from DEMs and shores that may be files."""

import json
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from smooth.gravity._stations.result import StationResults
from smooth.gravity._stations.table import StationTable, as_stations
from smooth.gravity._terrain.correction import (
    Convention,
    Gaps,
    Near,
    height_misfit,
    terrain_correction,
)
from smooth.gravity.anomalies import ROCK
from smooth.gravity.corrections import CAP_RADIUS
from smooth.io.columns.rows import any_missing
from smooth.io.tables.reading import TableLike
from smooth.utils.types import CRSLike, FilePath, Grid, Progress, Shapes

if TYPE_CHECKING:
    from distributed import Client


def correct_stations(
    stations: StationTable | TableLike,
    dems: "FilePath | Grid | Sequence[FilePath | Grid]",
    *,
    dem_crs: "CRSLike | None" = None,
    convention: Convention = "bouguer",
    lakes: "Sequence[tuple[FilePath | Shapes, float]]" = (),
    dry: "FilePath | Shapes | bool | None" = None,
    cap: float | str = CAP_RADIUS,
    radius: float | None = None,
    curvature: bool = True,
    near: Near = "triangles",
    gaps: Gaps = "empty",
    holes_as_sea: bool = False,
    tolerance: float = 10.0,
    client: "Client | str | None" = None,
    checkpoint: FilePath | None = None,
    progress: Progress | None = None,
) -> StationResults:
    """Give a table of stations its terrain corrections.

    Parameters
    ----------
    stations : path, pandas.DataFrame or StationTable
        A table with positions and heights. To name its columns or its coordinate system, pass it
        through `read_station_table`.
    dems : path, xarray.DataArray or a list of them
        Grids of heights in metres, which hold the floors of seas and lakes.
    dem_crs : str, int or pyproj.CRS, optional
        The coordinate system of DEMs that state none. By default it is the stations'.
    convention : {"bouguer", "whole"}, default "bouguer"
        Whether to give what adds to the Bouguer cap, or the whole topographic effect.
    lakes : list of (path or polygons, float), optional
        Each lake's shore, and the height of its water in metres.
    dry : path, polygons or bool, optional
        Where ground below sea level is dry land, or True for everywhere. Elsewhere it is sea.
    cap : float or str, default 60000
        The radius of the Bouguer cap, in metres or with a unit, such as the standard "166.735km".
    radius : float, optional
        How far from a station the terrain counts, in metres. By default it is `cap`.
    curvature : bool, default True
        Whether to allow for the Earth's curvature.
    near : {"triangles", "prisms"}, default "triangles"
        Whether the ground near a station follows the DEM's slopes, or every cell is flat.
    gaps : {"empty", "partial"}, default "empty"
        What to give for a zone that lacks heights: NaN, or the sum over the ground that there is.
    holes_as_sea : bool, default False
        Take a DEM's empty cells as the sea's surface, as for a DEM of the land alone. That sea has
        no depth. Beyond the DEMs' edges, `gaps` still applies.
    tolerance : float, default 10
        Stations whose height is further than this from the DEM's are reported, in metres.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, whose workers take blocks of stations.
    checkpoint : path, optional
        A folder that keeps each finished block, so that the same call can resume.
    progress : callable, optional
        Receives a line of text at each step.

    Returns
    -------
    StationResults
        Its `results` are the columns of `terrain_correction`, and its `table()` is ready for
        `reduce_stations`.

    Examples
    --------
    >>> import pandas as pd, xarray as xr
    >>> axis = np.arange(-2500, 2501, 25.0)
    >>> cone = xr.DataArray(1000 - 0.2 * np.hypot(axis, axis[:, None]), {"y": axis, "x": axis})
    >>> summit = pd.DataFrame({"station": ["top"], "x": 0, "y": 0, "height": 1000})
    >>> correct_stations(summit, cone, radius=2000).table()[["station", "TL5", "TLF"]].round(1)
      station  TL5  TLF
    0     top  0.4  1.2
    """
    placed = as_stations(stations).over(dems, dem_crs)

    def polygons(shape: "FilePath | Shapes") -> Shapes:
        return placed.polygons(shape) if isinstance(shape, str | PathLike) else shape

    results = terrain_correction(
        placed.coordinates,
        placed.dems,
        crs=placed.crs,
        kind=placed.kinds,
        convention=convention,
        lakes=[(polygons(shore), level) for shore, level in lakes],
        dry=dry if dry is None or isinstance(dry, bool) else polygons(dry),
        cap=cap,
        radius=radius,
        curvature=curvature,
        near=near,
        gaps=gaps,
        holes_as_sea=holes_as_sea,
        tolerance=tolerance,
        names=placed.names,
        client=client,
        checkpoint=checkpoint,
        progress=progress,
    )
    table, missing = placed.source, any_missing(placed.coordinates)
    misfit = height_misfit(results, placed.height, placed.kinds)
    return StationResults(
        stations=placed,
        results=results,
        n_data=int((~missing).sum()),
        lines=table.account(missing),
        settings=json.loads(results.attrs["settings"]),
        _units="in mGal",
        _maps={
            "terrain correction for 1 g/cm³ (mGal)": results[list(ROCK)].sum(axis=1, skipna=False),
            "height above the DEM (m)": misfit,
        },
        _outdated=("B20", "BGA", "bouguer_anomaly"),
        suspect_lines={
            "dem_gaps": table.lines(results["dem_gap"].notna().to_numpy()),
            "height_misfits": table.lines(np.abs(misfit) > tolerance),
        },
    )
