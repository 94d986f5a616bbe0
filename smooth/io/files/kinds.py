"""What a file is, by its first bytes or its name, and what to do with one that is not read."""

import re
import struct
from pathlib import PurePath

ESRI = re.compile(rb"\s*(?:ncols|nrows|[xy]llc(?:orner|enter)|cellsize)\s+[-+.\d]", re.IGNORECASE)
SURFER = re.compile(rb"\s*DSAA\s")
_GXF_LABEL = re.compile(
    rb"(?:\A|[\r\n])#(POINTS|ROWS|PTSEPARATION|RWSEPARATION|[XY]ORIGIN|GRID)[ \t]*(?=[\r\n])"
)
LAYER_KINDS = ("shapefile", "GeoPackage")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The files that some reader takes.
_MARKS = {
    "netCDF grid": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "TIFF grid": TIFF_MARKS,
    "binary Surfer grid": (b"DSBB", b"DSRB"),
    "Parquet table": (b"PAR1",),
    "workbook": (b"\xd0\xcf\x11\xe0",),
    "zip archive": (b"PK\x03\x04", b"PK\x05\x06"),
    "picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"),
    "PDF document": (b"%PDF-",),
    "shapefile": (b"\0\0\x27\x0a" + bytes(20),),
}
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")

_UNPACK = "Unpack it first, or pack it with zip, gzip, xz or bzip2"
_GRID = "Give it where a grid or a DEM is asked for"
_RECORD = "`smooth seismic` reads such records"
_TRANSLATE = "GDAL's gdal_translate converts it to GeoTIFF"
_LINKED = f"Files that may refer to other files or to servers are not read. {_TRANSLATE}"
_OGR = "GDAL's ogr2ogr converts it to GeoPackage or GeoJSON"
_COPY = "Copy its table into a workbook or a text file"
_REMEDIES = {
    **dict.fromkeys(("netCDF grid", "TIFF grid", "binary Surfer grid", "Geosoft grid"), _GRID),
    **dict.fromkeys(("PDF document", "Word document"), _COPY),
    **dict.fromkeys(LAYER_KINDS, "Give it where shapes are asked for"),
    "saved fit": "`smooth predict` takes it",
    "bathymetric attributed grid (BAG)": _LINKED,
    "KMZ file": _OGR,
    "NumPy archive": "Load it with numpy.load, and hand over the arrays in Python",
}
# Each has a pattern for its start, its suffixes, its name and its remedy. The first that fits wins.
_OTHERS = (
    (rb"!CBD", ".gdb", "a Geosoft database", "Export it from Oasis montaj as Geosoft XYZ"),
    (rb"\x55\x3a.\0|\x3a\x55\0", ".sg2 .seg2", "a SEG-2 record", _RECORD),
    (rb"\xc3[\x40\xf0][\x40\xf1]|C[ 0][ 1].{3197}.*\0", ".sgy .segy", "a SEG-Y record", _RECORD),
    (rb"[\d ]{6}[DRQM][ \0].*\0", ".mseed .miniseed", "a miniSEED record", _RECORD),
    (None, ".sac", "a SAC record", _RECORD),
    (None, ".segd .sgd", "a SEG-D record", "Convert it to SEG-Y"),
    (rb"SQLite format 3\0", "", "an SQLite database", "Export one of its tables with sqlite3"),
    (rb"....Standard (?:Jet|ACE) DB", "", "an Access database", "Export one of its tables"),
    (rb"MATLAB \d\.\d MAT-file", ".mat", "a MATLAB file", "Write it out with MATLAB's writetable"),
    (rb"\x93NUMPY", "", "a NumPy array", _REMEDIES["NumPy archive"]),
    (rb"\x80[\x02-\x05]", ".pkl", "a Python pickle", "Write its table with pandas' to_parquet"),
    (rb"RD[XA][23]\n|X\n\0\0", ".rds .rdata", "a file of R's", "Write it out with R's write.table"),
    (rb"ARROW1|FEA1", "", "an Arrow or Feather table", "Write it as Parquet"),
    (rb"LASF", ".laz", "a LAS or LAZ point cloud", "Grid its ground points with PDAL, as GeoTIFF"),
    (rb"\x0e\x03\x13\x01", "", "an HDF4 file", _TRANSLATE),
    (rb"7z\xbc\xaf", "", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "", "a tar archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "", "packed with Zstandard", _UNPACK),
    (rb"\x1f\x9d", "", "packed with Unix compress", _UNPACK),
    (rb"AC10\d\d\0", "", "an AutoCAD drawing", "Save it as DXF, which GDAL's ogr2ogr converts"),
    (rb"fgb\x03", "", "a FlatGeobuf file", _OGR),
    (None, ".dbf", "a dBASE table", "Give the .shp that it belongs to, or save it as xlsx"),
    (None, ".ecw .sid", "an ECW or MrSID image", _TRANSLATE),
    (rb"EHFA_HEADER", "", "an Erdas Imagine grid", _GRID),
    (rb"UHL1", "", "a DTED grid", _GRID),
    (None, ".hgt", "an SRTM tile", _GRID),
    (None, ".gtx .byn .bil .bip .bsq .flt .sdat .rst .adf .jp2 .grib .grb", "a grid", _GRID),
    (rb"NITF0|NSIF0", "", "an NITF image", _LINKED),
    (rb"PCIDSK  ", "", "a PCIDSK file", _LINKED),
)
# Text that would otherwise be taken for a table that is at fault.
_TEXTS = (
    (
        rb"\s*(?:<\?xml[^>]*>\s*)?<OGRVRT",
        "a virtual layer (VRT)",
        _LINKED.replace(_TRANSLATE, _OGR),
    ),
    (rb"\s*(?:<\?xml[^>]*>\s*)?<VRTDataset", "a virtual raster (VRT)", _LINKED),
    (
        rb"\s*(?:<\?xml[^>]*>\s*)?<(?:GDAL_WM|WCS_GDAL|WM[ST]_|OGRWFS|GDALTileIndex|MRF_META)",
        "a link to a map service or to tiles",
        _LINKED,
    ),
    (rb"\s*(?:PDS_VERSION_ID|Object *= *IsisCube|LBLSIZE *=)", "a planetary image", _LINKED),
    (rb"\s*<\?xml.*<Product_Observational", "a PDS4 label", _LINKED),
    (rb"(?:.*\n)?\[Ilwis\]\s", "an ILWIS map", _LINKED),
    (rb"\s*DatasetHeader\s+Begin", "an ER Mapper grid", _GRID),
    (rb"ENVI\s*[\r\n][\w ]+=", "the header of an ENVI grid", _GRID),
    (rb"\s*(?:#[^\n]*\n\s*)*+~V[^\n]*\n.*VERS *\.", "a LAS well log", "lasio converts it to xlsx"),
    (rb"\s*<\?xml[^>]*>\s*<kml", "a KML file", _OGR),
    (rb"\{\\rtf", "an RTF document", _COPY),
    (rb"\s*0\s+SECTION\s+2\s", "a DXF drawing", _OGR),
    (rb"(?i:!table)\s+!", "a MapInfo table", _OGR),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull"),
)


def kind_of(head: bytes, name: str) -> str | None:
    """Return the kind of a binary file that one of the readers takes."""
    suffix = PurePath(name).suffix.lower()
    if head.startswith(b"SQLite format 3\0") and (head[68:70] == b"GP" or suffix == ".gpkg"):
        return "GeoPackage"
    if head.startswith(b"\x89HDF") and suffix == ".bag":
        return "bathymetric attributed grid (BAG)"
    if head.startswith(_MARKS["workbook"]) and suffix == ".doc":  # which has the same container
        return "Word document"
    kind = next((kind for kind, marks in _MARKS.items() if head.startswith(marks)), None)
    return kind or ("Geosoft grid" if _is_geosoft_grid(head) else None)


def _is_geosoft_grid(head: bytes) -> bool:
    """It has no mark, but few other files begin with five such integers and two spacings."""
    if len(head) < 36:
        return False
    size, sign, points, rows, sense, *steps = struct.unpack_from("<5i2d", head)
    stored = size & ~1024 in (1, 2, 4, 8) and 0 <= sign <= 3 and 1 <= abs(sense) <= 4
    return stored and min(points, rows) > 0 and all(1e-30 < step < 1e30 for step in steps)


def is_gxf(head: bytes) -> bool:
    return len(set(_GXF_LABEL.findall(head))) > 1


def is_lines_of_text(head: bytes) -> bool:
    return (b"\n" in head or b"\r" in head) and not _CONTROLS.search(head)


def named_kind(kind: str | None, head: bytes, name: str, as_grid: bool = False) -> str | None:
    """Say what a file is and how to go on, as in "it is a RAR archive. Unpack it first".

    `as_grid` says that no reader of grids could open it.
    """
    if kind is not None:
        return f"it is a {kind}" + (f". {_REMEDIES[kind]}" if kind in _REMEDIES else "")
    if is_gxf(head):
        return f"it is a GXF grid. {_GRID}"
    known = [(what, remedy) for mark, what, remedy in _TEXTS if re.match(mark, head, re.DOTALL)]
    # Text in some code page may begin with any bytes, and may have any name.
    if _CONTROLS.search(head) or not (head.isascii() or is_lines_of_text(head)):
        suffix = PurePath(name).suffix.lower()
        known += [row[2:] for row in _OTHERS if row[0] and re.match(row[0], head, re.DOTALL)]
        known += [row[2:] for row in _OTHERS if suffix in row[1].split()]
    known = [(what, remedy) for what, remedy in known if not (as_grid and remedy == _GRID)]
    return "it is {}. {}".format(*known[0]) if known else None
