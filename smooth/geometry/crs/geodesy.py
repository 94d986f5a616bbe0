"""What a coordinate system means on the ground: its degrees, its scale, and its heights."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.quantities import Quantity, names_a_unit, size_in, symbol_of
from smooth.utils.arrays import Array, Mask, Points

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_ROUGH_SHIFT = 2.0  # metres


def read_crs(crs: Any) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"the crs {crs!r} is not known; give one such as 'EPSG:4326'") from None


def transformer(source: Any, target: Any, rough: bool = False) -> Callable[[Points], Points]:
    """Return a function that takes (x, y) from one system to another, if both are known.

    It warns of a poor shift between their datums, unless a `rough` position is all that is needed.
    """
    if source is None or target is None or read_crs(source) == read_crs(target):
        return lambda points: points
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        operation = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        names = " to ".join(repr(read_crs(crs).name) for crs in (source, target))
        raise InputError(f"no way is known from the crs {names}") from None

    def move(points: Points) -> Points:
        nonlocal rough
        moved = operation.transform(points[0], points[1])
        if not rough and np.any(reached := np.isfinite(moved[0])):
            rough, rows = True, np.flatnonzero(reached)
            sample = rows[np.linspace(0, rows.size - 1, min(rows.size, 9)).astype(int)]
            places = np.transpose([np.ravel(axis)[sample] for axis in points])
            _report_shift(operation, places, read_crs(source), read_crs(target))
        return moved

    return move


def _report_shift(operation: "Transformer", places: Array, source: "CRS", target: "CRS") -> None:
    """PROJ picks a shift for each point, by where it lies."""
    from pyproj.exceptions import ProjError

    worst = 0.0
    for place in places:
        operation.transform(*place)
        try:
            used = operation.get_last_used_operation()
        except ProjError:  # there was no choice
            used = operation
        guessed = "ballpark geographic" in used.description.lower()
        worst = max(worst, np.inf if guessed else used.accuracy)
    ends = [crs.geodetic_crs or crs for crs in (source, target)]
    between = f"from the datum {ends[0].name!r} to {ends[1].name!r}"
    if np.isinf(worst):
        radii = [crs.ellipsoid.semi_minor_metre if crs.ellipsoid else 0 for crs in ends]
        if any(crs.name in ("unknown", "undefined") for crs in ends) and np.ptp(radii) < 1:
            return  # a bare projection, on the other's ellipsoid
        fault = f"PROJ knows no shift {between} at these points, and made none"
        size = "hundreds of metres"
    elif worst > _ROUGH_SHIFT:
        fault, size = f"The shift {between} is a rough one", f"{worst:g} m"
    else:
        return
    warnings.warn(
        f"{fault}, so positions may be off by {size}. A better shift may need one of PROJ's "
        "grids, which the command 'pyproj sync' fetches.",
        FitWarning,
        stacklevel=4,
    )


def globe_of(crs: "CRS") -> "CRS | None":
    """Return the longitude and latitude on which a system rests, or None for a local one."""
    globe = crs.geodetic_crs
    while globe is not None and globe.is_derived and globe.source_crs:  # such as a rotated pole
        globe = globe.source_crs.geodetic_crs
    return globe


def degrees_per_unit(globe: "CRS") -> float:
    return round(float(np.degrees(globe.axis_info[0].unit_conversion_factor)), 12)


def to_degrees(points: Points, crs: "CRS") -> Points:
    """Return longitude from Greenwich and latitude, in degrees on the system's own datum."""
    globe = globe_of(crs)
    assert globe is not None
    x, y = (degrees_per_unit(globe) * axis for axis in transformer(crs, globe, rough=True)(points))
    return x + _meridian(globe), y


def from_degrees(points: Points, crs: "CRS") -> Points:
    globe = globe_of(crs)
    assert globe is not None
    angles = (points[0] - _meridian(globe), points[1])
    return transformer(globe, crs, rough=True)(tuple(a / degrees_per_unit(globe) for a in angles))


def in_degrees(globe: "CRS") -> "CRS":
    """Return a system of longitude and latitude with the same datum and meridian, in degrees."""
    from pyproj.crs import GeographicCRS

    if degrees_per_unit(globe) == 1:
        return globe
    return read_crs(GeographicCRS(f"{globe.name}, in degrees", globe.datum).to_wkt())


def _meridian(globe: "CRS") -> float:
    meridian: Any = globe.prime_meridian
    return float(np.degrees(meridian.longitude * meridian.unit_conversion_factor))


def ground_steps(points: Points, crs: "CRS") -> Array:
    """Return the metres east and north (rows) of a unit step in x and in y (columns) at points.

    Beyond the projection's reach they are NaN.
    """
    step, geodesics = 50 / crs.axis_info[0].unit_conversion_factor, crs.get_geod()
    assert geodesics is not None
    start, columns = to_degrees(points, crs), []
    for dx, dy in ((step, 0), (0, step)):
        end = to_degrees((points[0] + dx, points[1] + dy), crs)
        heading, _, length = geodesics.inv(start[0], start[1], end[0], end[1])
        columns.append(length / step * np.array([f(np.radians(heading)) for f in (np.sin, np.cos)]))
    return np.transpose(columns, (2, 1, 0))


def axis_unit(crs: "CRS") -> str:
    """Return the unit of x and y, as outputs spell it."""
    size = crs.axis_info[0].unit_conversion_factor
    text = f"{degrees_per_unit(crs)!r} degree" if crs.is_geographic else f"{size!r} m"
    return symbol_of(text) or text


def unit_factor(stated: object, crs: Any, whose: str) -> float:
    """Return the factor from the unit that an axis states, if any, to that of its system."""
    if not names_a_unit(stated):
        return 1.0
    system = read_crs(crs)
    if system.is_geographic:
        factor = size_in(Quantity.ANGLE, stated, whose) / degrees_per_unit(system)
    else:
        factor = (
            size_in(Quantity.LENGTH, stated, whose) / system.axis_info[0].unit_conversion_factor
        )
    # A plain foot is the system's own kind of foot.
    return 1.0 if abs(factor - 1) < (1e-4 if symbol_of(stated) == "ft" else 1e-9) else factor


def height_unit(crs: Any) -> str | None:
    """Return the unit of a compound system's heights, or None if it has no vertical part."""
    axes = () if crs is None else read_crs(crs).axis_info[2:]
    return next((f"{axis.unit_conversion_factor!r} m" for axis in axes), None)


def counts_depths(crs: Any) -> bool:
    return crs is not None and any(a.direction == "down" for a in read_crs(crs).axis_info[2:])


def x_is_north(crs: "CRS") -> bool:
    """Say whether the system's own definition calls the northing X, as Japan's plane systems do."""
    return any(a.abbrev.upper() == "X" and a.name.lower() == "northing" for a in crs.axis_info)


def outside_area(points: Points, crs: "CRS", beyond: float) -> Mask | None:
    """Mark longitudes and latitudes that lie so many degrees outside the system's area of use."""
    if not (area := crs.area_of_use):
        return None
    (x, y), width = points, (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        far = (x - area.west + beyond) % 360 > width + 2 * beyond
    return far | np.isinf(x) | (y < area.south - beyond) | (y > area.north + beyond)
