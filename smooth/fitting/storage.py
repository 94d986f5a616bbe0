"""Saved fits. docs/saved-fits.md describes the format.

Every stored name is listed here, so that renaming a field elsewhere cannot change the format.
"""

import json
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.model.blocks import Surface
from smooth.engine.selection.refinement import Trial
from smooth.errors import FitWarning, InputError
from smooth.fitting.result import Fit
from smooth.geometry.crs import Frame, GeographicFrame, TimeFrame
from smooth.geometry.lattice import Lattice
from smooth.geometry.meshes.triangles import Mesh
from smooth.io.files.archive import read_arrays, read_document, write_archive
from smooth.io.files.sources import DAMAGE, open_source
from smooth.terms.events import JumpEstimate
from smooth.terms.protocol import TermEstimate
from smooth.terms.varying import VaryingEstimate
from smooth.terms.waves import WaveEstimate
from smooth.version import VERSION

FORMAT, FORMAT_VERSION = "smooth fit", 1
_SUMMARY = (
    *("abic", "omega", "sigma", "edf", "n_coefficients", "n_data", "n_missing", "n_outside"),
    *("correlation", "outliers_capped", "solver", "approximate", "iterations", "noise_resolved"),
    *("on_bound", "warnings", "region", "margin"),
)
_ROWS = ("coordinates", "values", "used", "residuals", "leverages", "rejected")
_TERM = ("name", "value", "stderr", "contribution", "labels", "covariance", "alpha")
_ESTIMATES: dict[str, tuple[type[TermEstimate], tuple[str, ...]]] = {
    "waves": (WaveEstimate, ("amplitude", "amplitude_stderr", "phase", "phase_stderr")),
    "jumps": (JumpEstimate, ("times", "found")),
    "varying": (VaryingEstimate, ()),
    "plain": (TermEstimate, ()),
}
_LATTICE, _MESH = ("origin", "spacing", "cells"), ("vertices", "triangles", "origin", "reach")
_SOLUTION, _GLOBE = ("coefficients", "covariance"), ("centre", "span", "rim")


def save(fit: Fit, path: str | PathLike[str]) -> None:
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "source": f"smooth {VERSION}",
        "settings": json.dumps(fit.settings),
        "summary": _attributes(fit, _SUMMARY),
        "trials": [(trial.n_coefficients, trial.abic) for trial in fit.trials],
        "frame": _stored_frame(fit.frame),
        "surface": _stored_surface(fit.surface),
        "terms": [_stored_term(term) for term in fit.terms.values()],
        "rows": _attributes(fit, _ROWS),
    }
    write_archive(document, Path(path))


def load(path: str | PathLike[str]) -> Fit:
    """Open what `Fit.save` wrote. It has all that the fit had, but cannot give ABIC at other ω."""
    source = open_source(path)
    if source.kind != "saved fit":
        kind = f"it is a {source.kind}. " if source.kind else ""
        raise InputError(f"{source.path} is not a saved fit: {kind}--save and Fit.save write those")
    try:
        document = read_document(source)
        if document["format"] != FORMAT:
            raise ValueError(f"its format is {document['format']!r}")
        if document["version"] != FORMAT_VERSION:
            raise InputError(
                f"{source.path} has format version {document['version']}, from "
                f"{document.get('source')}, and smooth {VERSION} reads up to {FORMAT_VERSION}. "
                "Upgrade smooth"
            )
        return _checked(_fit(read_arrays(source, document)))
    except InputError:
        raise
    except (
        *DAMAGE,
        *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
        *(RuntimeError, MemoryError),
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"cannot read {source.path}: it is damaged ({cause})") from None


def _fit(document: dict[str, Any]) -> Fit:
    terms = [_term(stored) for stored in document["terms"]]
    return Fit(
        **_entries(document["summary"], _SUMMARY),
        **_entries(document["rows"], _ROWS),
        settings=dict(json.loads(document["settings"])),
        trials=tuple(Trial(*trial) for trial in document["trials"]),
        frame=_frame(document["frame"]),
        surface=_surface(document["surface"]),
        terms={term.name: term for term in terms},
    )


def _checked(fit: Fit) -> Fit:
    """Use each part once, so that a flaw shows now and not in some later call."""
    arrays = [*fit.coordinates, fit.used, fit.residuals, fit.leverages, fit.outliers]
    arrays += [term.contribution for term in fit.terms.values()]
    if {array.shape for array in arrays} != {(fit.values.size,)} or fit.used.dtype != bool:
        raise ValueError("its rows differ in length")
    first = tuple(fit.frame.labels(axis[fit.used][:1]) for axis in fit.coordinates)
    if not (np.isfinite(fit.predict(first) + fit.stderr(first)).all() and repr(fit) and fit.extent):
        raise ValueError("its surface does not reach its own rows")
    return fit


def _stored_frame(frame: Frame) -> dict[str, Any]:
    stored = {"dimensions": frame.dimensions, "crs": frame.crs and frame.crs.to_wkt()}
    if isinstance(frame, GeographicFrame):
        return {"kind": "geographic", **stored, **_attributes(frame, _GLOBE)}
    if isinstance(frame, TimeFrame):
        return {"kind": "time", **stored, "origin": frame.origin}
    return {"kind": "plain", **stored}


def _frame(stored: dict[str, Any]) -> Frame:
    crs: Any = stored["crs"]
    if crs is not None:
        from pyproj import CRS

        crs = CRS.from_wkt(crs)
    if stored["kind"] == "geographic":
        longitude, latitude = map(float, stored["centre"])  # they become part of a PROJ string
        return GeographicFrame(
            2, crs=crs, **_entries(stored, _GLOBE[1:]), centre=(longitude, latitude)
        )
    if stored["kind"] == "time":
        return TimeFrame(1, origin=stored["origin"])
    return Frame(stored["dimensions"], crs)


def _stored_surface(surface: Surface) -> dict[str, Any]:
    if not isinstance(surface, SplineSurface | DelaunaySurface):
        raise InputError("only splines and triangles can be saved. Write this one's grid instead")
    solution = _attributes(surface, _SOLUTION)
    if not isinstance(surface, SplineSurface):
        return {"kind": "delaunay", **_attributes(surface.mesh, _MESH), **solution}
    outline = surface.outline and np.frombuffer(surface.outline.shape.wkb, np.uint8)
    lattice = _attributes(surface.lattice, _LATTICE)
    return {"kind": "spline", **lattice, "active": surface.active, "outline": outline, **solution}


def _surface(stored: dict[str, Any]) -> Surface:
    solution = _entries(stored, _SOLUTION)
    if stored["kind"] == "delaunay":
        return DelaunaySurface(Mesh(**_entries(stored, _MESH)), **solution)
    outline = None
    if stored["outline"] is not None:
        import shapely

        from smooth.geometry.domains.polygons import Outline

        outline = Outline(shapely.from_wkb(stored["outline"].tobytes(), on_invalid="ignore"))
    lattice = Lattice(**_entries(stored, _LATTICE))
    if lattice.shape != stored["active"].shape:
        raise ValueError("its cells do not match its lattice")
    return SplineSurface(lattice, stored["active"], outline, **solution)


def _stored_term(term: TermEstimate) -> dict[str, Any]:
    kind = next(kind for kind, (known, _) in _ESTIMATES.items() if isinstance(term, known))
    known, more = _ESTIMATES[kind]
    if type(term) is not known:
        warnings.warn(
            f"Term {term.name!r} is saved as a {known.__name__}, without what "
            f"{type(term).__name__} adds to that.",
            FitWarning,
            stacklevel=4,
        )
    return {"kind": kind, **_attributes(term, _TERM + more)}


def _term(stored: dict[str, Any]) -> TermEstimate:
    known, more = _ESTIMATES[stored["kind"]]
    return known(**_entries(stored, _TERM + more))


def _attributes(item: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(item, name) for name in names}


def _entries(stored: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: stored[name] for name in names}
