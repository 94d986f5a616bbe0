"""A table of gravity stations: where they stand, and what else its columns say."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smooth.errors import FitWarning, InputError
from smooth.geometry import grids
from smooth.geometry.crs import read_crs
from smooth.geometry.crs.geodesy import globe_of, to_degrees
from smooth.geometry.quantities import METRE, Quantity
from smooth.gravity._stations.columns import find_corrections, find_kinds
from smooth.gravity._stations.heights import Heights, find_heights
from smooth.gravity.corrections import ellipsoidal_free_air, free_air_correction, normal_gravity
from smooth.gravity.kinds import Kinds
from smooth.io.columns import names as usual
from smooth.io.columns.angles import read_angles
from smooth.io.columns.finding import find_column, find_named, named
from smooth.io.columns.positions import Located, find_positions, locate
from smooth.io.columns.rows import checked_weights, with_columns
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.terrain.layer_files import read_dem
from smooth.utils.arrays import Array
from smooth.utils.encodings import printable
from smooth.utils.types import CRSLike, FilePath, Grid

if TYPE_CHECKING:
    import shapely

    from smooth.io.vectors.features import Features


@dataclass(frozen=True, eq=False, repr=False)
class StationTable:
    """A table of gravity stations, as `read_station_table` returns it.

    Its attributes and methods give the arguments of `terrain_correction`, `reduce` and `density`.
    A method that reads a further column or file adds to `columns` and `notes`.

    Attributes
    ----------
    source : Table
        The rows as they were read, with their line numbers.
    place : Located
        The positions, and the coordinate system that the table or the caller stated.
    height : numpy.ndarray
        Each station's height above sea level, in metres.
    kinds : numpy.ndarray of str
        "land", "sea surface", "sea floor" or "lake", for each station.
    kinds_stated : bool
        False if nothing gave the kinds, so that every station was taken as on land.
    crs : str, int, pyproj.CRS or None
        The stations' coordinate system, if it is known.
    columns : dict of str
        The name of the column that was used for each purpose.
    notes : list of str
        How the table was read, and what had to be assumed.
    dems : tuple of xarray.DataArray
        The DEMs that `over` put under the stations.
    heights : Heights or None
        Whether the heights are `ellipsoidal`, and any `geoid` that was subtracted from them.
    """

    source: Table
    place: Located
    height: Array
    kinds: Kinds
    kinds_stated: bool
    crs: "CRSLike | None"
    columns: dict[str, str]
    notes: list[str]
    dems: "tuple[Grid, ...]" = ()
    heights: Heights | None = None

    @property
    def ellipsoidal(self) -> bool:
        """Whether `height` is above the ellipsoid, so that anomalies are gravity disturbances."""
        return self.heights is not None and self.heights.ellipsoidal

    @property
    def coordinates(self) -> tuple[Array, Array, Array]:
        """The stations' (x, y, height), with x and y in `crs`."""
        return *self.place.coordinates, self.height

    @property
    def degrees(self) -> tuple[Array, ...]:
        """The stations' (longitude, latitude) from Greenwich: by `crs`, or else as listed."""
        if self.crs is not None and globe_of(read_crs(self.crs)) is not None:
            return to_degrees(self.place.coordinates, read_crs(self.crs))
        east, north = (named(self.source, names) for names in usual.SPHERE)
        if len(north) != 1:
            raise InputError(
                "this needs the stations' latitude. Say what x and y are in, with `crs`"
            )
        self.columns["latitude"], unknown = self.source.names[north[0]], self.height * np.nan
        longitude = read_angles(self.source, east[0], 0) if len(east) == 1 else unknown
        return longitude, read_angles(self.source, north[0], 1)

    @property
    def names(self) -> NDArray[np.object_]:
        """Each station's name, or its line if the table has no names."""
        for column in named(self.source, usual.STATIONS)[:1]:
            return self.source.verbatim([column])[column].to_numpy()
        return np.array(
            [f"on {self.source.unit} {line}" for line in self.source.cells.index], object
        )

    def over(
        self, dems: "FilePath | Grid | Sequence[FilePath | Grid]", dem_crs: "CRSLike | None" = None
    ) -> "StationTable":
        """Return these stations with DEMs under them.

        Stations that have no coordinate system take that of the first DEM.

        Parameters
        ----------
        dems : path, xarray.DataArray or a list of them
            Grids of heights in metres.
        dem_crs : str, int or pyproj.CRS, optional
            The coordinate system of DEMs that state none. By default it is the stations'.

        Returns
        -------
        StationTable
            A copy that has `dems`.
        """
        sources = dems if isinstance(dems, Sequence) and not isinstance(dems, str) else [dems]
        if not sources:
            raise InputError("a terrain correction needs a DEM")
        if self.ellipsoidal:
            warnings.warn(
                "The stations' heights are above the ellipsoid, and a DEM's are above sea level. "
                "Give a `geoid`, unless the DEM's are above the ellipsoid too.",
                FitWarning,
                stacklevel=2,
            )
        missing = self.source.reading.missing
        layers = [read_dem(source, dem_crs=dem_crs, missing=missing) for source in sources]
        crs, notes = self.crs or grids.crs_of(layers[0]), list(self.notes)
        if self.crs is None and crs is not None:
            first = sources[0] if isinstance(sources[0], str | PathLike) else "the first DEM"
            notes.append(f"Took the stations to be in the coordinates of {first}.")
        placed = replace(self, crs=crs, columns=dict(self.columns), notes=notes, dems=tuple(layers))
        if self.crs is None and crs is not None:  # their unit and their order may differ from its
            place = locate(self.source, self.place.columns, crs, quiet=True)
            notes += place.notes
            return replace(placed, place=replace(place, crs=self.place.crs))
        return placed

    def free_air(self, free_air: str | None = None, gravity: str | None = None) -> Array:
        """Return the free-air anomalies: a column of the table, or else computed from gravity.

        Parameters
        ----------
        free_air : str, optional
            The column of the free-air anomaly. By default it is found by its name.
        gravity : str, optional
            The column of observed gravity in mGal, to use in its place.

        Returns
        -------
        numpy.ndarray
            Each station's free-air anomaly, in mGal.
        """
        table = self.source
        if free_air and gravity:
            raise InputError("give `free_air` or `gravity`, not both")
        if free_air or (named(table, usual.FREE_AIR) and not gravity):
            role, column = "free air", find_named(table, free_air, usual.FREE_AIR, "free_air")
        else:
            argument = "gravity" if gravity else "`gravity` or `free_air`"
            role, column = "gravity", find_named(table, gravity, usual.OBSERVED, argument)
        self.columns[role], values = table.names[column], table.measured(column, Quantity.GRAVITY)
        if role == "free air":
            return values
        latitude = self.degrees[1]
        if self.ellipsoidal:
            return values - normal_gravity(latitude) + ellipsoidal_free_air(latitude, self.height)
        return values - normal_gravity(latitude) + free_air_correction(self.height)

    def corrections(
        self,
        depth: str | None = None,
        terrain: bool | str = True,
        terrain_density: float | None = None,
    ) -> tuple[dict[str, Array] | None, Array | None]:
        """Return the terrain corrections that the table has, or else its depths of water.

        Parameters
        ----------
        depth : str, optional
            The column of the water's depth under stations afloat. By default it is found by its
            name.
        terrain : bool or str, default True
            False passes over the table's terrain corrections. A text names the column of a
            correction from another program, or several with commas between, which are summed.
        terrain_density : float, optional
            The density that such a correction was computed for, in kg/m³: by default 2670.

        Returns
        -------
        terrain : dict of numpy.ndarray or None
            The columns of `terrain_correction`, or else the older `Tl` and `Tw`, or else a
            correction from another program as `TC1`, in mGal.
        depth : numpy.ndarray or None
            The water's depth in metres, if there are no corrections and some station needs it.
        """
        return find_corrections(
            self.source, self.height, self.kinds, depth, terrain, terrain_density, self.notes
        )

    def weights(self, weight: str) -> Array:
        """Return a column of weights.

        Parameters
        ----------
        weight : str
            The column's name, or its number from 1.

        Returns
        -------
        numpy.ndarray
            Each station's weight, which is proportional to 1 / variance.
        """
        column = find_column(self.source, weight, "weight")
        return checked_weights(self.source, self.source.numbers(column))

    def polygons(self, path: FilePath) -> "list[shapely.Geometry]":
        """Read polygons, such as a lake's shore, into the stations' coordinates.

        Parameters
        ----------
        path : path
            GeoJSON, a shapefile, a GeoPackage, GMT multi-segment text, or a table of corners.

        Returns
        -------
        list of shapely.Polygon
            The polygons, as `lakes` and `dry` of `terrain_correction` take them.
        """
        return self._shapes(path).polygons()

    def units(self, path: FilePath, name: str | None = None) -> "dict[str, list[shapely.Geometry]]":
        """Read the polygons of rock units into the stations' coordinates.

        Parameters
        ----------
        path : path
            GeoJSON, a shapefile, a GeoPackage or GMT multi-segment text.
        name : str, optional
            The property that names each polygon's unit. By default it is a usual one, such as
            "unit" or "rock", and with none each polygon is a unit.

        Returns
        -------
        dict of list of shapely.Polygon
            Each unit's polygons, as `density` takes them.
        """
        return self._shapes(path).units(name)

    def joined(self, results: pd.DataFrame) -> pd.DataFrame:
        """Append the table's other columns, such as the stations' names, to a result's table.

        Parameters
        ----------
        results : pandas.DataFrame
            A row for each station, as from `Density.table`.

        Returns
        -------
        pandas.DataFrame
            The results, and then every column of the table but x and y.
        """
        return with_columns(results, self.source, [self.place.columns.x, self.place.columns.y])

    def _shapes(self, path: FilePath) -> "Features":
        from smooth.io.vectors.reading import shapes_beside

        return shapes_beside(self.place.coordinates, self.crs, Path(path), self.notes, METRE)

    def __repr__(self) -> str:
        return printable(
            f"{self.height.size:,} stations from {self.source.path}, with {self.columns}"
        )


def read_station_table(
    source: TableLike,
    *,
    x: str | None = None,
    y: str | None = None,
    height: str | None = None,
    kind: str | None = None,
    crs: "CRSLike | None" = None,
    geoid: "FilePath | Grid | float | None" = None,
    ellipsoidal: bool = False,
    **options: Unpack[ReadingOptions],
) -> StationTable:
    """Read gravity stations, and find the columns of their positions, heights and kinds.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table of any kind, or station records.
    x, y : str, optional
        The columns of x and y, or of longitude and latitude, by name or by number from 1. By
        default they are found by their names.
    height : str, optional
        The column of the height above sea level. It is in metres, unless its name gives a unit.
    kind : str, optional
        "land", "sea surface", "sea floor" or "lake" for all stations, or a column of those. By
        default such a column is found by its name, and with none every station is on land.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of x and y. Longitudes and latitudes are WGS 84 by default.
    geoid : path, xarray.DataArray or float, optional
        The geoid's height above the ellipsoid in metres, as a grid or one number. The table's
        heights are then taken as above the ellipsoid, as from GNSS, and are brought to sea level.
    ellipsoidal : bool, default False
        Take the heights as above the ellipsoid. With no `geoid` they stay so, and the anomalies
        are gravity disturbances.
    **options
        The file's layout, as for `smooth.read_table`.

    Returns
    -------
    StationTable
        The stations, ready for `correct_stations` and `reduce_stations`.

    Examples
    --------
    >>> table = pd.DataFrame({"lon": [136.5], "lat": 35.8, "Elevation (ft)": 1000, "g": 979_700})
    >>> stations = read_station_table(table)
    >>> stations.height, stations.free_air().round(1)
    (array([304.8]), array([-7.1]))
    """
    table = named_table(source, Reading.of(options), "the stations")
    geographic = crs is not None and read_crs(crs).is_geographic
    place = locate(table, find_positions(table, x, y, geographic), crs)
    if place.unit and place.unit.size != 1:
        x_metres, y_metres = (place.unit.size * axis for axis in place.coordinates)
        note = f"Took {table.path} as in {place.unit.symbol}. Any region is in metres."
        place = replace(place, coordinates=(x_metres, y_metres), notes=[*place.notes, note])
    third = "3" if place.columns.guessed else None
    kinds, notes = find_kinds(table, kind), [*table.notes, *place.notes]
    if kinds is None:
        notes.append("Took every station as on land; `kind` changes that.")
    heights = find_heights(table, place, height or third, geoid, ellipsoidal, notes)
    chosen = {"x": place.columns.x, "y": place.columns.y, "height": heights.column}
    return StationTable(
        source=table,
        place=place,
        height=heights.values,
        kinds=np.broadcast_to("land" if kinds is None else kinds, len(table.cells)),
        kinds_stated=kinds is not None,
        crs=place.crs,
        columns={role: table.names[k] for role, k in chosen.items()},
        notes=notes,
        heights=heights,
    )


def as_stations(stations: StationTable | TableLike) -> StationTable:
    """Return stations to whose notes a recipe may add, without changing its caller's."""
    if not isinstance(stations, StationTable):
        return read_station_table(stations)
    return replace(stations, columns=dict(stations.columns), notes=list(stations.notes))
