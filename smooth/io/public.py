"""The readers, as Python programs call them."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from smooth.errors import FitWarning
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import symbol_of
from smooth.io import grids
from smooth.io.columns import names
from smooth.io.columns.angles import marked_axis, read_angles
from smooth.io.tables import reading as tables
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.utils.arrays import Array
from smooth.utils.types import CRSLike, FilePath

if TYPE_CHECKING:
    import shapely
    import xarray as xr

    from smooth.io.vectors.features import Features


def read_table(path: FilePath, **options: Unpack[ReadingOptions]) -> pd.DataFrame:
    """Read a table of text, a workbook, Parquet or a layer of points, as the commands do.

    Text may be delimited, of fixed widths, Geosoft XYZ, ASEG-GDF2 or station records.
    The encoding, the delimiter, the decimal mark and the header are worked out from the file,
    which may be compressed. Longitudes and latitudes come back in decimal degrees.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard input.
    **options
        What the file itself does not show:

        - `encoding` (str): of text that is not UTF-8, such as "shift-jis".
        - `delimiter` (str): one sign, "tab" or "space".
        - `decimal` ("." or ","): the decimal mark. The other then groups thousands.
        - `header` (int): the line of the columns' names, from 1, or 0 for none.
        - `skip` (int): the number of lines to pass over at the top.
        - `widths` (list of int): the characters in each field, where fields touch or are blank.
        - `sheet` (str): the sheet of a workbook, the file in a zip, or a GeoPackage's layer.
        - `missing` (number, str or list): codes that stand for no value, such as -9999.
        - `angles` ("degrees", "ddmm" or "ddmmss"): how longitude and latitude are packed.
        - `units` (dict): the units of columns whose names do not state them, as {"height": "ft"}.

    Returns
    -------
    pandas.DataFrame
        The rows, indexed by their line in the file. `attrs["skipped"]` lists the lines that are
        not rows, by their reason, and `attrs["notes"]` says what had to be guessed.

    Raises
    ------
    InputError
        If the file is not a table, or is ambiguous. The message names the line and the remedy.
    """
    table = tables.read_table(path, Reading.of(options))
    named = [k for k, name in enumerate(table.names) if name or not table.is_empty(k)]
    columns, degrees = table.kept(named), dict[str, str]()
    for k in named:
        axes = [axis for axis in (0, 1) if names.stem(table.names[k]) in names.SPHERE[axis]]
        if (axis := axes[0] if axes else marked_axis(table, k)) is not None:
            columns[k], degrees[table.names[k]] = read_angles(table, k, axis), "degree"
        elif columns[k].dtype.kind == "O" and not names.LABELS & set(names.words(table.names[k])):
            wrong = table.parse(k)[1]
            if 0 < wrong.sum() < wrong.size / 2:
                warnings.warn(
                    f"{table.where(wrong)}: column {table.names[k]!r} holds something other than "
                    "a number, so all of it is read as text. See `missing` and `decimal`.",
                    FitWarning,
                    stacklevel=2,
                )
    frame = pd.DataFrame(columns, table.cells.index.rename(table.unit))
    frame.columns = pd.Index([table.names[k] for k in named])
    if table.unit in table.names:  # or pandas could not tell the column from the index
        frame.index.name = None
    units = {table.names[k]: symbol_of(table.stated_unit(k)) for k in named} | degrees
    frame.attrs = {"skipped": dict(table.skipped), "notes": list(table.notes)}
    frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def read_grid(path: FilePath, **options: Unpack[ReadingOptions]) -> "xr.Dataset":
    """Read a grid, in the form that `Fit.grid` has.

    It may be netCDF, XYZ, a grid of ESRI's, Surfer's or Geosoft's, GXF, or a raster that GDAL reads
    from the file and its side files alone, such as GeoTIFF, an SRTM tile or ER Mapper's.

    Parameters
    ----------
    path : str or path-like
        The file. Its content decides the format.
    **options
        As for `smooth.read_table`. `missing` applies to every format, and the rest to text.

    Returns
    -------
    xarray.Dataset
        The layers, with NaN for a missing value. The axes rise, and hold the nodes or the centres
        of the cells. `attrs["node_offset"]` is 1 for pixel registration.
    """
    return grids.read_grid(path, Reading.of(options))


def read_faults(
    path: FilePath, crs: "CRSLike | None" = None, **options: Unpack[ReadingOptions]
) -> list[Array]:
    """Read the traces of faults, as `Delaunay(faults=...)` takes them.

    Parameters
    ----------
    path : str or path-like
        GeoJSON, a shapefile, a GeoPackage, GMT multi-segment text, or a table of the vertices of
        one line. "maps.gpkg:faults" names one of several layers.
    crs : str, int or pyproj.CRS, optional
        The stations' coordinate system, to which the lines are converted. A file that states no
        system is taken to be in this one already, unless it is GeoJSON, a shapefile or a GeoPackage
        within the range of degrees.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    list of numpy.ndarray
        The vertices of each line, with the shape (n, 2).
    """
    return _shapes_in(path, crs, Reading.of(options)).lines()


def read_boundary(
    path: FilePath, crs: "CRSLike | None" = None, **options: Unpack[ReadingOptions]
) -> "list[shapely.Geometry]":
    """Read the outline of an area, as the `domain` of a `Spline` or a `Delaunay` takes it.

    Lines are joined end to end and closed, and a ring within another is a hole.

    Parameters
    ----------
    path : str or path-like
        GeoJSON, a shapefile, a GeoPackage, GMT multi-segment text, or a table of the vertices of
        one polygon. "maps.gpkg:land" names one of several layers.
    crs : str, int or pyproj.CRS, optional
        The stations' coordinate system, to which the polygons are converted, as in `read_faults`.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    list of shapely.Geometry
        Polygons, which may have holes.

    Raises
    ------
    InputError
        If a line is so far from closed that it does not say which side is inside.
    """
    return _shapes_in(path, crs, Reading.of(options)).polygons()


def _shapes_in(path: FilePath, crs: "CRSLike | None", reading: Reading) -> "Features":
    from smooth.io.vectors.reading import read_shapes

    shapes = read_shapes(Path(path), reading, crs)
    for note in shapes.notes:
        warnings.warn(note, FitWarning, stacklevel=3)
    if crs is None:
        return shapes
    in_degrees = shapes.may_be_degrees() and read_crs(crs).is_projected
    stated = shapes.crs or ("EPSG:4326" if in_degrees else None)
    return replace(shapes, crs=crs) if stated is None else shapes.moved(stated, crs)
