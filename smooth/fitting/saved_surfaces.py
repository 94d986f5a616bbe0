"""The surfaces of a saved fit. Every stored name is listed here, as in `saved_format`."""

from typing import Any

import numpy as np

from smooth.bases.adapted import AdaptedSurface
from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.adaptive.validation import Calibration
from smooth.engine.model.basis import Surface
from smooth.engine.model.fields import Field
from smooth.errors import InputError
from smooth.geometry.domains.footprint import Footprint
from smooth.geometry.lattice import Lattice
from smooth.geometry.meshes.triangles import Mesh

Stored = dict[str, Any]

_LATTICE, _MESH = ("origin", "spacing", "cells"), ("vertices", "triangles", "origin", "reach")
_SOLUTION = ("coefficients", "covariance")
_ADAPTED = ("stretch", "outer_variance", "confined", "line_variance")
_FOOTPRINTS, _CALIBRATION = ("footprint", "stretched_footprint"), ("factor", "of_noise")


def stored_surface(surface: Surface) -> Stored:
    if isinstance(surface, AdaptedSurface):
        return _stored_adapted(surface)
    if not isinstance(surface, SplineSurface | DelaunaySurface):
        raise InputError("only splines and triangles can be saved. Write this one's grid instead")
    solution = attributes(surface, _SOLUTION)
    if not isinstance(surface, SplineSurface):
        rounded = {"rounded": True} if surface.rounded else {}
        return {"kind": "delaunay", **attributes(surface.mesh, _MESH), **solution, **rounded}
    outline = surface.outline and np.frombuffer(surface.outline.shape.wkb, np.uint8)
    lattice = attributes(surface.lattice, _LATTICE)
    return {"kind": "spline", **lattice, "active": surface.active, "outline": outline, **solution}


def read_surface(stored: Stored) -> Surface:
    if stored["kind"] == "adapted":
        return _adapted(stored)
    solution = entries(stored, _SOLUTION)
    if stored["kind"] == "delaunay":
        mesh = Mesh(**entries(stored, _MESH))
        return DelaunaySurface(mesh, **solution, rounded=bool(stored.get("rounded")))
    outline = None
    if stored["outline"] is not None:
        import shapely

        from smooth.geometry.domains.polygons import Outline

        outline = Outline(shapely.from_wkb(stored["outline"].tobytes(), on_invalid="ignore"))
    return SplineSurface(_lattice(stored, "active"), stored["active"], outline, **solution)


def attributes(item: object, names: tuple[str, ...]) -> Stored:
    return {name: getattr(item, name) for name in names}


def entries(stored: Stored, names: tuple[str, ...]) -> Stored:
    return {name: stored[name] for name in names}


def _stored_adapted(surface: AdaptedSurface) -> Stored:
    calibration = attributes(surface.calibration, _CALIBRATION)
    calibration["field"] = _on_lattice(surface.calibration.field, "coefficients")
    return {
        "kind": "adapted",
        "inner": stored_surface(surface.inner),
        "outer": surface.outer and stored_surface(surface.outer),
        "noise_field": _on_lattice(surface.noise_field, "coefficients"),
        "calibration": calibration,
        **{name: _on_lattice(getattr(surface, name), "depth") for name in _FOOTPRINTS},
        **attributes(surface, _ADAPTED),
    }


def _adapted(stored: Stored) -> AdaptedSurface:
    calibration = stored["calibration"]
    return AdaptedSurface(
        inner=read_surface(stored["inner"]),
        outer=stored["outer"] and read_surface(stored["outer"]),
        noise_field=_field(stored["noise_field"]),
        calibration=Calibration(
            field=_field(calibration["field"]), **entries(calibration, _CALIBRATION)
        ),
        footprint=_footprint(stored["footprint"]),
        stretched_footprint=_footprint(stored["stretched_footprint"]),
        **entries(stored, _ADAPTED),
    )


def _on_lattice(item: Field | Footprint | None, name: str) -> Stored | None:
    return None if item is None else attributes(item.lattice, _LATTICE) | attributes(item, (name,))


def _field(stored: Stored | None) -> Field | None:
    if stored is None:
        return None
    return Field(_lattice(stored, "coefficients", more=3), stored["coefficients"])


def _footprint(stored: Stored | None) -> Footprint | None:
    return None if stored is None else Footprint(_lattice(stored, "depth"), stored["depth"])


def _lattice(stored: Stored, name: str, more: int = 0) -> Lattice:
    """The array of this name has so many `more` entries along each axis than there are cells."""
    lattice = Lattice(**entries(stored, _LATTICE))
    if tuple(count + more for count in lattice.shape) != stored[name].shape:
        raise ValueError("its cells do not match its lattice")
    return lattice
