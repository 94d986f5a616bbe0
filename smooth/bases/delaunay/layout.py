"""From stations, a boundary and faults to a mesh of a given size."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from smooth.bases.delaunay.basis import Delaunay
from smooth.errors import InputError
from smooth.geometry.domains.faults import completed, read_faults, without_copies
from smooth.geometry.domains.site import Site
from smooth.geometry.lattice import longer_side
from smooth.geometry.meshes import outlines, topology
from smooth.geometry.meshes.network import Network
from smooth.geometry.meshes.thinning import Sites, apart, merged
from smooth.geometry.meshes.triangles import Mesh
from smooth.geometry.meshes.triangulation import triangulate
from smooth.geometry.units import require_finer
from smooth.utils.arrays import Array

# Of the survey's length. Smaller triangles are so stiff that rounding hides the others.
# No lattice has this ratio, so none has ties.
_FINEST = 3.927e-6
# Of the distance to the eighth neighbour, in a refined mesh and in a bare one.
_COINCIDENT = {True: 0.03, False: 0.002}
_LEAST_PADDING = 0.05  # of the survey's length


@dataclass(frozen=True, eq=False)
class Draft:
    mesh: Mesh
    stations: int  # how many were offered as vertices
    radius: float  # within which the budget made them share one, or 0


class Layout:
    """Works in coordinates from the corner of the survey, so that its place changes nothing."""

    def __init__(self, basis: Delaunay, site: Site, spacing: float = 0.0) -> None:
        self._basis, self._site = basis, site
        self._origin = site.spread[0][0], site.spread[1][0]
        self._side = longer_side(site.spread)
        self._finest = _FINEST * self._side
        self._precision = 2.0 ** np.floor(np.log2(self._finest / 2))
        self._spacing = max(spacing, self._finest)
        if basis.min_spacing is not None:
            given = site.frame.distance(basis.min_spacing, "min_spacing", allow_zero=True)
            require_finer(given, self._side, "min_spacing")
            self._spacing = max(given, self._finest)
        self.sites = Sites(np.column_stack(site.points) - self._origin, self._spacing)
        self._added = self._read_points()
        self._hull = self._stations_hull()
        self._reach = 2 * self._finest
        area = self._area()
        faults = [self._local(line) for line in read_faults(basis.faults, site.frame)]
        self.idle_faults = sum(not area.intersects(line) for line in faults)
        if faults and self.idle_faults == len(faults):
            raise InputError("no fault meets the survey. They must be in the points' coordinates")
        self.network = Network.of(area, self._cuts(faults, area), self._precision, not basis.refine)
        self._added = self._added[self.network.clear(self._added, self._finest)]
        self.fixed_count = len(self.network.nodes) + len(self._added)

    def draft(self, stations: int, room: int, between: Array | None = None) -> Draft:
        """Return a mesh on at most this many stations, which refining takes to at most `room`."""
        points, radius = self.sites.thinned(stations)
        offered = len(points)
        points, radii = merged(points, _COINCIDENT[self._basis.refine])
        # A vertex close to a line would make refining add many more.
        radii = np.maximum(radii * self._basis.refine, max(radius, self._spacing) / 2)
        points = points[self.network.clear(points, radii) & apart(points, self._added, radii)]
        points = np.vstack([self.network.nodes, self._added, points])
        points = points if between is None else np.vstack([points, between])
        spare = 0
        if self._basis.refine:
            # The last bit of a position can tip the whole refinement, and a shift changes it.
            points, spare = np.rint(points / self._precision) * self._precision, room - len(points)
        lines = self.network
        mesh = triangulate(points, lines.segments, lines.contains, spare, 2 * self._precision)
        mesh = replace(mesh, origin=self._origin, reach=self._reach).renumbered()
        return Draft(mesh, offered, radius)

    def middles(self, mesh: Mesh) -> Array:
        """Return the middles of the inner sides that end at a station, the longest first."""
        triangles, shares = mesh.locate(self._site.points)
        at_station = np.zeros(len(mesh.vertices), bool)
        at_station[mesh.triangles[triangles, shares.argmax(axis=1)]] = True
        sides = mesh.sides()[mesh.hinges()[0]]
        a, b = mesh.vertices[sides[at_station[sides].any(axis=1)].T]
        lengths = np.hypot(*(a - b).T)
        order = np.argsort(-np.rint(lengths / self._precision), kind="stable")
        return ((a + b) / 2)[order[lengths[order] > 8 * self._finest]]

    def occupied(self, mesh: Mesh) -> Mesh:
        """Drop the pieces that hold no station, since nothing fixes their level."""
        pieces = topology.pieces(mesh)[mesh.triangles[:, 0]]
        if not pieces.any():
            return mesh
        held = np.isin(pieces, pieces[mesh.locate(self._site.points).triangles])
        return mesh if held.all() else replace(mesh, triangles=mesh.triangles[held]).renumbered()

    def _local(self, shape: Any) -> Any:
        return shapely.transform(shape, lambda vertices: vertices - self._origin)

    def _read_points(self) -> Array:
        if self._basis.points is None or not np.asarray(self._basis.points, object).size:
            return np.empty((0, 2))
        frame = self._site.frame
        points = np.column_stack(frame.project(frame.read(self._basis.points)[0])) - self._origin
        if not np.isfinite(points).all():
            raise InputError("the added points must be finite, and in the stations' coordinates")
        if np.abs(points).max() > 100 * self._side:
            raise InputError("an added point lies far from the survey. Check its coordinates")
        return Sites(points, self._finest).points

    def _stations_hull(self) -> Any:
        points = np.column_stack(self._site.points) - self._origin
        rough = outlines.hull(points[:: len(points) // 2000 + 1])
        if len(points) > 2000:  # few can lie outside the hull of a sample
            outer = points[~shapely.contains_xy(rough, *points.T)]
            return outlines.hull(np.vstack([outer, shapely.get_coordinates(rough)]))
        return rough

    def _area(self) -> Any:
        site, basis = self._site, self._basis
        if site.outline is not None:
            area = self._local(site.outline.shape).simplify(self._finest / 2)
        elif basis.domain == "all":
            area = self._box(site.bounds)
        else:
            margin = site.margin if basis.refine or basis.margin is not None else 0
            if basis.refine and basis.margin is None:
                margin = max(margin, _LEAST_PADDING * self._side)
            if margin < self._finest:
                return self._bare_area()
            corners = np.vstack([shapely.get_coordinates(self._hull), self._added])
            area = outlines.padded(outlines.hull(corners), margin)
        if site.given is not None:
            area = area.intersection(self._box(site.given)).buffer(0)
        return area

    def _bare_area(self) -> Any:
        """Return the hull of the vertices. A station that shares one may lie just outside it."""
        stations = merged(self.sites.points, _COINCIDENT[self._basis.refine])[0]
        points = np.vstack([self._added, stations[apart(stations, self._added, self._finest)]])
        if len(points) < 3 or outlines.hull(points).buffer(-self._finest).is_empty:
            raise InputError(
                "the stations that keep a vertex of their own are collinear (all on one line). "
                "Give a margin, or a smaller min_spacing"
            )
        area = outlines.through_outermost(points, self._finest / 2)
        self._reach += shapely.distance(area, shapely.points(self._hull.exterior.coords)).max()
        return area

    def _box(self, bounds: Any) -> Any:
        return self._local(shapely.box(*np.transpose(bounds).ravel()))

    def _cuts(self, faults: list[Any], area: Any) -> Any:
        """Return the faults within the area's surroundings, in steps short enough to open."""
        if not faults:
            return shapely.MultiLineString()
        reach = area.length if self._site.outline is None else 0.0
        faults = without_copies(faults, self._side)
        faults = completed(faults, area, self.sites.points, self._hull, reach)
        lines = shapely.intersection(faults, area.envelope.buffer(self._side / 100))
        lines = shapely.get_parts(lines)
        lines = shapely.simplify(lines[shapely.length(lines) > 0], self._finest)
        count = min(len(self.sites.points), self._basis.max_vertices / 4)
        step = np.minimum(np.sqrt(area.area / count), shapely.length(lines) / 3.5)
        return shapely.multilinestrings(
            shapely.segmentize(lines, np.maximum(step, self._side / 1e3))
        )
