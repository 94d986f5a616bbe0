"""Where sea and lakes lie on a DEM that holds their floors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import GeographicFrame, frame_for_nodes, transformer
from smooth.geometry.crs.geographic import turned
from smooth.gravity._terrain.relief import Heights, Window

if TYPE_CHECKING:
    pass


class Water:
    """Ground below sea level is sea, unless it lies in a lake or is `dry`: polygons, or True."""

    def __init__(self, lakes: Sequence[tuple[Any, float]], dry: Any, crs: Any) -> None:
        self._crs, self._sea = crs, dry is not True
        self._dry = [] if isinstance(dry, bool) or dry is None else [read_area(dry, "dry", crs)]
        try:
            levels = [float(level) for _, level in lakes]
        except (TypeError, ValueError):
            raise InputError("each lake is (polygons, the height of its surface)") from None
        if not np.isfinite(levels).all():
            raise InputError("the height of a lake's surface must be finite")
        self._lakes = [
            (read_area(lake[0], "a lake", crs), h) for lake, h in zip(lakes, levels, strict=True)
        ]

    def surfaces(self, window: Window) -> tuple[Heights | None, Heights | None]:
        """Return the ground with the sea on it, and with the lakes on it. Each may be None."""
        ground = window.ground
        sea = np.maximum(ground, 0) if self._sea and (ground < 0).any() else None
        lakes = None
        for shape, level in self._lakes:
            cells = self._within(window, shape, level)
            if cells[0].size:
                lakes = ground.copy() if lakes is None else lakes
                lakes[cells] = level
        for shape in [*self._dry, *(shape for shape, _ in self._lakes)] if sea is not None else ():
            cells = self._within(window, shape, 0)
            sea[cells] = ground[cells]  # type: ignore[index]
        return sea, lakes

    def _within(self, window: Window, shape: Any, level: float) -> tuple[Any, Any]:
        """Return the rows and columns of the cells in a shape that lie below a level."""
        import shapely

        west, south, east, north = shape.bounds
        part = window.over(((west, east), (south, north)), self._crs)
        rows, columns = np.nonzero(window.ground[part] < level)
        rows, columns = rows + part[0].start, columns + part[1].start
        x, y = transformer(window.relief.crs, self._crs)(window.points(rows, columns))
        if isinstance(frame_for_nodes(self._crs), GeographicFrame):
            x = turned(x, (west + east) / 2)
        inside = shapely.intersects_xy(shape, x, y)
        return rows[inside], columns[inside]


def read_area(polygons: Any, name: str, crs: Any) -> Any:
    import shapely

    from smooth.geometry.domains.longitudes import union
    from smooth.geometry.domains.shapes import geometries

    parts = geometries(polygons, shapely.Polygon, f"{name} must be polygons, each an (n, 2) array")
    shape = shapely.union_all(shapely.make_valid(parts))
    if isinstance(frame_for_nodes(crs), GeographicFrame) and np.abs(shape.bounds[1::2]).max() <= 90:
        shape = union(parts)
    if not shape.area > 0:
        raise InputError(f"the polygons of {name} enclose no area")
    shapely.prepare(shape)
    return shape
