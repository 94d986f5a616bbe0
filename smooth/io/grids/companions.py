"""What a text grid cannot hold, in the files beside it that GDAL and GIS programs look for."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.raster import Raster, require_shape
from smooth.io.files.atomic import retire, write_text
from smooth.io.files.sides import side_file
from smooth.io.files.sources import Source
from smooth.io.files.text import read_text
from smooth.utils import provenance
from smooth.utils.arrays import Array


@dataclass(frozen=True, eq=False)
class Details:
    crs: str | None
    pixel: bool
    attributes: dict[str, str]
    axes: list[Array] | None  # XYZ has no rows for empty nodes, and so may not show its extent
    unit: str | None = None
    axis_unit: str | None = None

    def added_to(self, raster: Raster, pixel: bool) -> Raster:
        if self.unit:
            raster = replace(
                raster, descriptions={name: {"units": self.unit} for name in raster.layers}
            )
        raster = replace(raster, axis_unit=self.axis_unit or raster.axis_unit)
        return replace(raster, crs=self.crs or raster.crs, pixel=pixel, attributes=self.attributes)


def details_path(path: Path) -> Path:
    return path.with_name(path.name + ".aux.xml")


def write_details(raster: Raster, layer: str, path: Path) -> None:
    root = ElementTree.Element("PAMDataset")
    if raster.crs is not None:
        ElementTree.SubElement(root, "SRS").text = read_crs(raster.crs).to_wkt()
    items = {"AREA_OR_POINT": "Area" if raster.pixel else "Point"}
    spans = ((float(axis[0]), float(axis[-1]), axis.size) for axis in (raster.x, raster.y))
    items["nodes"] = " ".join(str(number) for span in spans for number in span)
    items |= {"axis_unit": raster.axis_unit} if raster.axis_unit else {}
    metadata = ElementTree.SubElement(root, "Metadata")
    for key, text in (items | provenance.recorded(raster.attributes)).items():
        ElementTree.SubElement(metadata, "MDI", key=key).text = text
    if unit := raster.descriptions.get(layer, {}).get("units"):
        band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
        ElementTree.SubElement(band, "UnitType").text = "".join(filter(str.isprintable, str(unit)))
    ElementTree.indent(root)
    write_text(details_path(path), ElementTree.tostring(root, "unicode") + "\n")


def write_projection(raster: Raster, path: Path) -> None:
    if raster.crs is not None:
        write_text(path.with_suffix(".prj"), _oldest_wkt(raster.crs))
    elif path.exists():
        retire(path.with_suffix(".prj"))


def _oldest_wkt(crs: object) -> str:
    """Return the dialect that most programs read, of those that can hold this system."""
    from pyproj.exceptions import CRSError

    system = read_crs(crs)
    # ESRI's dialect would drop a stated shift to WGS 84.
    for dialect in ("WKT1_GDAL",) if system.is_bound else ("WKT1_ESRI", "WKT1_GDAL"):
        with suppress(CRSError):
            if text := system.to_wkt(dialect):
                return text
    warnings.warn(
        f"A .prj file can hold the system {system.name!r} only as WKT2, which GDAL does not read "
        "beside an ESRI grid. Write GeoTIFF or netCDF if another program needs the system.",
        FitWarning,
        stacklevel=4,
    )
    return system.to_wkt()


def write_system(crs: object, path: Path) -> None:
    """Put a coordinate system beside a grid, where GDAL prefers it to the one in the file."""
    root = ElementTree.Element("PAMDataset")
    ElementTree.SubElement(root, "SRS").text = read_crs(crs).to_wkt()
    write_text(details_path(path), ElementTree.tostring(root, "unicode") + "\n")


def read_details(source: Source) -> Details:
    name, crs, items, axes = PurePosixPath(source.name), None, dict[str | None, str](), None
    unit = None
    if text := _companion(source, f"{name.suffix}.aux.xml"):
        try:
            root = ElementTree.fromstring(text)
            crs, unit = root.findtext("SRS") or None, root.findtext("PAMRasterBand/UnitType")
            items = {item.get("key"): item.text or "" for item in root.findall("Metadata/MDI")}
            if "nodes" in items:
                spans = np.array(items["nodes"].split(), float).reshape(2, 3)
                require_shape(source.path, spans[0, 2], spans[1, 2])
                axes = [np.linspace(first, last, int(count)) for first, last, count in spans]
        except (ElementTree.ParseError, ValueError) as error:
            raise InputError(f"{name}.aux.xml, beside {source.path}, is damaged: {error}") from None
    attributes = {key: items[key] for key in ("source", "settings") if items.get(key)}
    if crs is None and axes is None:  # ours says all, and a .prj may belong to another file
        crs = (_companion(source, ".prj") or "").strip() or None
    if crs is not None:
        try:
            read_crs(crs)
        except InputError:
            raise InputError(
                f"the coordinate system in the file beside {source.path} is not WKT. Remove that "
                "file, and give `crs`"
            ) from None
    pixel = items.get("AREA_OR_POINT") == "Area"
    return Details(crs, pixel, attributes, axes, unit, items.get("axis_unit"))


def _companion(source: Source, suffix: str) -> str | None:
    companion = side_file(source, suffix)
    return None if companion is None else read_text(companion).decode()
