"""ESRI's, Surfer's and GRASS's text grids: a short header, and then the values row by row."""

import re
import warnings
from pathlib import Path
from typing import IO

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.raster import Raster, require_shape
from smooth.utils.arrays import Array

_ESRI_ITEM = re.compile(rb"\s*(?!nan\b|null\b)([a-z_]+)[ \t]+(\S+)", re.IGNORECASE)
_GRASS_ITEM = re.compile(rb"\s*([a-z]+):[ \t]*(\S+)")
_BLANK = 1.70141e38  # Surfer's: this and more
_VALUES_AT_ONCE = 1_000_000


def parse_esri(path: Path, content: bytes) -> Raster:
    items, position = {}, 0
    while match := _ESRI_ITEM.match(content, position):
        items[match[1].decode().lower()] = float(
            parse_values(path, match[2], f"its {match[1].decode()}")[0]
        )
        position = match.end()
    try:
        columns, rows = items["ncols"], items["nrows"]
        require_shape(path, columns, rows)
        axes = []
        for name, count in (("x", columns), ("y", rows)):
            step = items["cellsize" if f"d{name}" not in items else f"d{name}"]
            first = items.get(f"{name}llcenter")
            first = items[f"{name}llcorner"] + step / 2 if first is None else first
            with np.errstate(over="ignore", invalid="ignore"):  # which `_rising` refuses
                axes.append(_rising(path, first + step * np.arange(count)))
    except KeyError as error:
        raise InputError(f"{path} begins as an ESRI grid, but its header has no {error}") from None
    values = _shaped(path, parse_values(path, content[position:], "a value"), axes)
    absent = items.get("nodata_value", -9999)  # the format's default
    values[np.isclose(values, absent, 1e-6 * (abs(absent) > 1e15), 0)] = np.nan
    return Raster(axes[0], axes[1], {"value": values[::-1]}, pixel="xllcorner" in items)


def parse_surfer(path: Path, content: bytes) -> Raster:
    numbers = parse_values(path, content.lstrip()[4:], "a value")
    if numbers.size < 8:
        raise InputError(f"{path} is cut short: it ends within its header")
    require_shape(path, numbers[0], numbers[1])
    spans = zip(numbers[2:6].reshape(2, 2), numbers[:2].astype(int), strict=True)
    with np.errstate(over="ignore", invalid="ignore"):  # an axis that is not finite is refused
        axes = [_rising(path, np.linspace(low, high, count)) for (low, high), count in spans]
    values = _shaped(path, numbers[8:], axes)
    values[values >= 1.7014e38] = np.nan
    return Raster(axes[0], axes[1], {"value": values})


def parse_grass(path: Path, content: bytes) -> Raster:
    """GDAL would read its star, which is no value, as 0."""
    items, position = {"null": b"*", "multiplier": b"1"}, 0
    while match := _GRASS_ITEM.match(content, position):
        items[match[1].decode()], position = match[2], match.end()
    keys = ("cols", "rows", "west", "east", "south", "north", "multiplier")
    for key in set(keys) - set(items):
        raise InputError(f"{path} begins as a GRASS grid, but its header has no {key!r}")
    columns, rows, *edges, factor = (parse_values(path, items[k], f"its {k}")[0] for k in keys)
    require_shape(path, columns, rows)
    spans = zip(edges[::2], edges[1::2], (int(columns), int(rows)), strict=True)
    with np.errstate(over="ignore", invalid="ignore"):  # an axis that is not finite is refused
        axes = [_rising(path, np.linspace(a, b, 2 * n + 1)[1::2]) for a, b, n in spans]
    body = re.sub(rb"(?<!\S)(?:%s|\*)(?!\S)" % re.escape(items["null"]), b"nan", content[position:])
    values = factor * _shaped(path, parse_values(path, body, "a value"), axes)
    return Raster(axes[0], axes[1], {"value": values[::-1]}, pixel=True)


def write_esri(raster: Raster, values: Array, file: IO[bytes]) -> None:
    dx, dy = raster.steps()
    corner, inset = ("corner", 0.5) if raster.pixel else ("center", 0)
    items = {"ncols": raster.x.size, "nrows": raster.y.size}
    items |= {f"xll{corner}": raster.x[0] - inset * dx, f"yll{corner}": raster.y[0] - inset * dy}
    if abs(dx - dy) * max(values.shape) < 1e-6 * dx:
        sizes = {"cellsize": dx}
    else:
        sizes = {"dx": dx, "dy": dy}
        warnings.warn(
            "The cells are not square. GDAL reads such an ESRI grid, but ArcGIS and GMT may not.",
            FitWarning,
            stacklevel=4,
        )
    absent = -9999.0
    while np.isclose(values, absent).any():
        absent = 10 * absent - 9
    for key, number in {**items, **sizes, "NODATA_value": absent}.items():
        file.write(f"{key:<13} {number:.15g}\n".encode())
    _write_rows(values[::-1], absent, file)


def write_surfer(raster: Raster, values: Array, file: IO[bytes]) -> None:
    raster.steps()
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    pairs = [values.shape[::-1], raster.x[[0, -1]], raster.y[[0, -1]], (known.min(), known.max())]
    file.write(b"DSAA\n" + "".join(f"{a:.15g} {b:.15g}\n" for a, b in pairs).encode())
    _write_rows(values, _BLANK, file)


def _write_rows(values: Array, absent: float, file: IO[bytes]) -> None:
    from smooth.io.tables.writing import spelled

    width = values.shape[1]
    for rows in np.array_split(values, 1 + min(values.size // _VALUES_AT_ONCE, len(values) - 1)):
        texts = spelled(np.where(np.isfinite(rows), rows, absent).ravel()).to_pylist()
        for start in range(0, rows.size, width):
            file.write(" ".join(texts[start : start + width]).encode() + b"\n")


def parse_values(path: Path, text: bytes, what: str) -> Array:
    """Parse numbers between white space. Decimals may have commas, and exponents a D."""
    plain = text.translate(bytes.maketrans(b",dD", b".ee")).replace(b"null", b"nan")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # what NumPy 2.0 to 2.2 give
            return np.fromstring(plain, sep=" ") if plain.strip() else np.zeros(0)
    except (ValueError, DeprecationWarning):
        number = rb"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[de][-+]?\d+)?|nan|null|inf)(?!\S)"
        match = re.search(rb"(?<!\S)(?!" + number + rb")\S{1,40}", text, re.IGNORECASE)
        cell = match[0].decode(errors="replace") if match else "?"
        raise InputError(f"{path}: {what} is {cell!r}, which is not a number") from None


def _rising(path: Path, axis: Array) -> Array:
    if not (np.isfinite(axis).all() and (np.diff(axis) > 0).all()):
        raise InputError(f"{path}: the header gives its cells no positive size")
    return axis


def _shaped(path: Path, values: Array, axes: list[Array]) -> Array:
    require_count(path, values.size, axes[0].size, axes[1].size)
    return values.reshape(axes[1].size, axes[0].size)


def require_count(path: Path, count: int, columns: int, rows: int) -> None:
    if count != columns * rows:
        fault = "is cut short" if count < columns * rows else "does not match its header"
        raise InputError(f"{path} {fault}: it has {count:,} values for {columns} × {rows} nodes")
