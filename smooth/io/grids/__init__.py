"""The one way in and out for a grid, whatever its format."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.raster import Raster
from smooth.io.files.atomic import replacing, require_writable, together
from smooth.io.files.kinds import ESRI, SURFER, is_gxf, is_lines_of_text
from smooth.io.files.sources import Source, open_source
from smooth.io.files.text import is_binary, read_text
from smooth.io.grids import blocks, companions, geosoft, gxf, netcdf, xyz
from smooth.io.tables.missing import is_code
from smooth.io.tables.reading import TABLE_KINDS, read_table
from smooth.io.tables.table import Reading
from smooth.utils.types import FilePath, Length

if TYPE_CHECKING:
    import xarray as xr

GridFormat: TypeAlias = Literal["netcdf", "geotiff", "esri", "surfer", "xyz"]
FORMATS = {
    "netcdf": (".nc", ".nc4", ".grd"),
    "geotiff": (".tif", ".tiff"),
    "esri": (".asc",),
    "surfer": (".dsaa",),
    "xyz": (".xyz",),
}
_BINARY = ("netCDF grid", "TIFF grid", "binary Surfer grid", "Geosoft grid")
_ONLY_GRIDS = (*FORMATS["netcdf"], *FORMATS["geotiff"], ".hgt", ".ers", ".bil", ".flt", ".gtx")
_GRASS = re.compile(rb"\s*(?:(?:north|south|east|west|rows|cols):[ \t]*\S+\s+){6}")
# Text that GDAL may know: a header, or a grid of ZMap's, the ISG's or the USGS's.
_GDAL_SUFFIXES = (".hdr", ".sgrd", ".rdc", ".dem", ".isg")
_GDAL_TEXT = re.compile(rb"\s*(?:DatasetHeader\s|(?:![^\n]*\n\s*)*+@[^\n]*GRID)")
_TEXT_WRITERS = {"esri": blocks.write_esri, "surfer": blocks.write_surfer, "xyz": xyz.write}


def is_grid(source: Source) -> bool:
    """Say whether a file declares itself a grid. XYZ does not: it is a table like any other."""
    if source.kind not in (None, "GeoPackage", "picture"):
        return source.kind in _BINARY
    if source.kind is None and (source.suffix in _ONLY_GRIDS or _text_parser(source)):
        return True
    if _is_plain_text(source):
        return False
    from smooth.io.grids.rasters import is_raster

    return is_raster(source)


def _text_parser(source: Source) -> Callable[[Path, bytes], Raster] | None:
    if ESRI.match(source.glimpse):
        return blocks.parse_esri
    if SURFER.match(source.glimpse):
        return blocks.parse_surfer
    if _GRASS.match(source.glimpse):
        return blocks.parse_grass
    return gxf.parse_gxf if source.suffix == ".gxf" or is_gxf(source.glimpse) else None


def _is_plain_text(source: Source) -> bool:
    """Rule out GDAL's formats, without the time that its import takes."""
    marked = source.suffix in _GDAL_SUFFIXES or _GDAL_TEXT.match(source.head)
    return source.kind is None and is_lines_of_text(source.head) and not marked


def read_grid(
    file: FilePath | Source, reading: Reading | None = None, whole: bool = False
) -> "xr.Dataset":
    """Read a grid. A table is read as XYZ.

    With `whole`, such a table must have a row for every node, unless smooth wrote it.
    """
    reading = reading or Reading()
    source = open_source(file, reading.sheet)
    if source.kind == "netCDF grid":
        grid = netcdf.read(source)
    else:
        grid = _raster(source, reading, whole).dataset()
    for name in grids.layers_of(grid) if reading.missing else ():
        grid[name] = _without_codes(grid[name].variable, reading.missing)
    return grid


def _without_codes(layer: "xr.Variable", codes: Sequence[str]) -> "xr.Variable":
    """Return the layer with NaN for these codes. It is still read only as far as it is used."""
    from smooth.io.grids.windows import lazy_layer

    def read(rows: slice, columns: slice) -> Any:
        stored = np.asarray(layer[rows, columns])
        return np.where(is_code(stored, codes), np.nan, stored)

    dtype = np.result_type(layer.dtype, np.float32)
    data = lazy_layer(read, (layer.shape[0], layer.shape[1]), dtype)
    return type(layer)(layer.dims, data, layer.attrs, layer.encoding)


def _raster(source: Source, reading: Reading, whole: bool) -> Raster:
    if source.kind == "Geosoft grid":
        return geosoft.read(source)
    if source.kind is None and (parse := _text_parser(source)):
        raster = parse(source.path, read_text(source, reading.encoding))
        details = companions.read_details(source)
        return details.added_to(
            raster, details.pixel if parse is blocks.parse_surfer else raster.pixel
        )
    if is_grid(source) or (source.kind is None and is_binary(source, reading.encoding)):
        from smooth.io.grids import rasters

        return rasters.read(source)
    if source.kind not in TABLE_KINDS and (what := source.named(as_grid=True)):
        raise InputError(f"{source.path} is not a grid: {what}")
    details = companions.read_details(source)
    raster = xyz.from_table(read_table(source, reading), details.axes, whole)
    return details.added_to(raster, details.pixel)


def grid_format(path: Path, format: str | None = None) -> str:
    """Return the format to write, and refuse a path that cannot be written."""
    if format is None:
        format = next((name for name, ends in FORMATS.items() if path.suffix.lower() in ends), None)
    if format is None:
        ends = ", ".join(ends[0] for ends in FORMATS.values())
        raise InputError(f"the grid {path} should end in one of {ends}, or be given a `format`")
    if format not in FORMATS:
        raise InputError(f"a grid's format is one of {', '.join(FORMATS)}, not {format!r}")
    require_writable(path)
    return format


def spacing_for(
    path: Path | None, format: str | None, spacing: Length | None, frame: Frame
) -> Length | None:
    """Return a spacing that the grid's format can hold.

    An ESRI grid has square cells, so on longitude and latitude both steps are the northward one.
    """
    esri = format == "esri" or str(path).lower().endswith(".asc")
    if esri and spacing and isinstance(frame, GeographicFrame):
        return f"{frame.steps(spacing, '`spacing`')[1]:.6g}d"
    return spacing


def write_grid(
    grid: "xr.Dataset | xr.DataArray | Raster", path: FilePath, format: GridFormat | None = None
) -> list[Path]:
    """Write a grid with its crs and registration, and return the files that hold its layers.

    Parameters
    ----------
    grid : xarray.Dataset or xarray.DataArray
        Layers on two axes, such as the result of `Fit.grid`.
    path : str or path-like
        The file to write. It is replaced only once the new one is complete.
    format : {"netcdf", "geotiff", "esri", "surfer", "xyz"}, optional
        By default the suffix decides: .nc, .tif, .asc, .dsaa or .xyz. The last three formats hold
        one layer, so each further layer gets a file of its own, such as NAME_stderr.asc.

    Returns
    -------
    list of pathlib.Path
        The files that hold the layers.
    """
    path = Path(path)
    chosen, raster = grid_format(path, format), Raster.of(grid)
    with together():
        if chosen == "netcdf":
            netcdf.write(raster, path)
            return [path]
        if chosen == "geotiff":
            from smooth.io.grids import geotiff

            geotiff.write(raster, path)
            return [path]
        plain = ("".join(c if c.isalnum() else "_" for c in name) for name in raster.layers)
        paths = [path.with_stem(f"{path.stem}_{n}") if k else path for k, n in enumerate(plain)]
        for layer_path, (name, values) in zip(paths, raster.layers.items(), strict=True):
            with replacing(layer_path) as temporary, temporary.open("wb") as file:
                _TEXT_WRITERS[chosen](
                    raster, values.astype(np.result_type(values, np.float32)), file
                )
            companions.write_details(raster, name, layer_path)
            if chosen == "esri":
                companions.write_projection(raster, layer_path)
    return paths
