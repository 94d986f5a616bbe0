"""A shapefile, or a layer of a GeoPackage, through pyogrio."""

import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.io.files.geopackage import require_own_tables
from smooth.io.files.sides import side_file
from smooth.io.files.sources import Source
from smooth.utils.extras import needed
from smooth.utils.machine import require_memory

_BYTES_PER_CELL = 24


@dataclass(frozen=True, eq=False)
class Layer:
    path: Path
    shapes: Any  # a shapely geometry or None for each feature; None if the layer is a bare table
    attributes: pd.DataFrame
    crs: str | None


def read_layer(source: Source, sheet: str | None, encoding: str | None) -> Layer:
    """GDAL gets a copy under a name of ours, so that no other driver and no other file is met."""
    pyogrio = needed("pyogrio")
    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)
    try:
        with TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of measures that are dropped, and of versions
            copy = (_geopackage if source.kind == "GeoPackage" else _shapefile)(
                source, Path(folder)
            )
            name = _chosen(source, dict(pyogrio.list_layers(copy)), sheet)
            options = {"layer": name, "encoding": encoding if source.kind == "shapefile" else None}
            about = pyogrio.read_info(copy, force_feature_count=True, **options)
            cells = about["features"] * (len(about["fields"]) + 1)
            what = f"{source.path}, with {about['features']:,} features,"
            require_memory(_BYTES_PER_CELL * cells, what, "Cut out the part you need")
            about, _, shapes, columns = pyogrio.raw.read(copy, datetime_as_string=True, **options)
            shapes = None if shapes is None else shapely.from_wkb(shapes, on_invalid="raise")
    except (*faults, pyogrio.errors.CRSError, shapely.errors.ShapelyError, LookupError) as error:
        raise InputError(f"cannot read {source.path}: it is damaged ({error})") from None
    index = None if shapes is None else range(len(shapes))
    attributes = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), index)
    return Layer(source.path, shapes, attributes, _system(about["crs"]))


def _system(stated: str | None) -> str | None:
    """A GeoPackage has placeholders for a system that is not known."""
    crs = stated and read_crs(stated)
    return None if not crs or crs.is_engineering or crs.name.startswith("Undefined") else stated


def _chosen(source: Source, kinds: dict[str, str | None], sheet: str | None) -> str:
    """Take the layer that is asked for, or else the only one, or the only one that has shapes."""
    wanted = source.layer or sheet or ""
    names = [name for name in kinds if name == wanted]
    names = names or [name for name in kinds if name.casefold() == wanted.casefold()]
    if not names and source.layer is None:
        names = [name for name, kind in kinds.items() if kind] or list(kinds)
    if len(names) != 1:
        listed = ", ".join(repr(name[:60]) for name in (names or list(kinds))[:40])
        raise InputError(
            f"{source.path} has the layers {listed}. Choose one as {source.path.name}:NAME"
            if kinds
            else f"{source.path} holds no points, lines or polygons"
        )
    return names[0]


def _geopackage(source: Source, folder: Path) -> Path:
    (copy := folder / "layers.gpkg").write_bytes(source.content())
    if journal := side_file(source, f"{source.suffix}-wal"):  # the edits of a GIS that has it open
        (folder / "layers.gpkg-wal").write_bytes(journal.content())
    require_own_tables(source.path, copy)
    return copy


def _shapefile(source: Source, folder: Path) -> Path:
    main = side_file(source, ".shp") if source.suffix == ".shx" else source
    if main is None:
        raise InputError(f"{source.path} is the index of a shapefile, whose .shp is not beside it")
    parts = {".shp": main.content()}
    for suffix in (".shx", ".dbf", ".prj", ".cpg"):
        if side := side_file(main, suffix):
            parts[suffix] = side.content()
    if len(parts[".shp"]) < max(2 * int.from_bytes(parts[".shp"][24:28]), 100):
        raise InputError(f"{source.path} is cut short: it is smaller than its header states")
    parts[".shx"] = parts.get(".shx") or _index(parts[".shp"])
    if (table := parts.get(".dbf")) is not None:
        rows, start, width = struct.unpack_from("<IHH", table.ljust(12, b"\xff"), 4)
        if len(table) < start + rows * width or rows != (len(parts[".shx"]) - 100) // 8:
            raise InputError(f"the .dbf of {source.path} is cut short, or belongs to another file")
    for suffix, content in parts.items():
        (folder / f"shapes{suffix}").write_bytes(content)
    return folder / "shapes.shp"


def _index(shapes: bytes) -> bytes:
    """Make the .shx that a lone .shp lacks: each record's start and length, in pairs of bytes."""
    records, start = [], 50
    while 2 * start + 8 <= min(len(shapes), 2 * int.from_bytes(shapes[24:28])):
        length = int.from_bytes(shapes[2 * start + 4 : 2 * start + 8])
        records.append((start, length))
        start += 4 + length
    size = (50 + 4 * len(records)).to_bytes(4)
    return shapes[:24] + size + shapes[28:100] + np.array(records, ">u4").tobytes()
