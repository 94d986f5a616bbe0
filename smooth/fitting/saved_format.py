"""The format of a saved fit, which docs/saved-fits.md describes.

Every stored name is listed here, so that renaming a field elsewhere cannot change the format.
"""

import json
import warnings
from pathlib import Path
from typing import Any

from smooth.bases.adapted import AdaptedSurface
from smooth.engine.precision import Precision
from smooth.engine.selection.refinement import Trial
from smooth.errors import FitWarning
from smooth.fitting.adaptation import Adaptation
from smooth.fitting.flicker import Flicker
from smooth.fitting.protocol import FitLike
from smooth.fitting.saved_surfaces import attributes, entries, read_surface, stored_surface
from smooth.geometry.crs import Frame, GeographicFrame, TimeFrame
from smooth.geometry.crs.counts import CountFrame
from smooth.geometry.crs.ground import GroundFrame
from smooth.io.files.archive import write_archive
from smooth.terms.events import JumpEstimate
from smooth.terms.protocol import TermEstimate
from smooth.terms.relaxation import RelaxationEstimate
from smooth.terms.tides.factors import TideEstimate
from smooth.terms.varying import VaryingEstimate
from smooth.terms.waves import WaveEstimate
from smooth.utils.types import FilePath
from smooth.version import VERSION

FORMAT, FORMAT_VERSION = "smooth fit", 5
_SUMMARY = (
    *("abic", "omega", "sigma", "edf", "n_coefficients", "n_data", "n_missing", "n_outside"),
    *("correlation", "outliers_capped", "solver", "approximate", "iterations", "noise_resolved"),
    *("on_bound", "warnings", "region", "margin"),
)
_ROWS = ("coordinates", "values", "used", "residuals", "leverages", "rejected")
_TERM = ("name", "value", "stderr", "contribution", "labels", "covariance", "alpha")
_WAVES = ("amplitude", "amplitude_stderr", "phase", "phase_stderr")
_FLICKER = ("white", "deviations", "time_constants", "uneven")
_ESTIMATES: dict[str, tuple[type[TermEstimate], tuple[str, ...]]] = {
    "tides": (
        TideEstimate,
        (*_WAVES, "factor", "factor_stderr", "lead", "lead_stderr", "theory", "component", "unit"),
    ),
    "waves": (WaveEstimate, _WAVES),
    "relaxations": (
        RelaxationEstimate,
        ("times", "forms", "time_constant", "time_constant_stderr", "found"),
    ),
    "jumps": (JumpEstimate, ("times", "found")),
    "varying": (VaryingEstimate, ()),
    "plain": (TermEstimate, ()),
}
_PRECISION = ("starts", "columns", "values", "positions", "means", "weights")
_GLOBE = ("centre", "span", "rim")
_ADAPTATION = (
    *("basis", "chosen_by", "roughness", "noise", "elongation", "azimuth", "follows_strike"),
    *("n_lines", "line_error", "error_factor", "limited", "copies"),
)


def save(fit: FitLike, precision: Precision | None, path: FilePath) -> None:
    """Write a fit as a zip of JSON and arrays, in the lowest version that can hold it."""
    document = {
        "format": FORMAT,
        "version": _version(fit, precision),
        "source": f"smooth {VERSION}",
        "settings": json.dumps(fit.settings),
        "summary": attributes(fit, _SUMMARY),
        "trials": [(trial.n_coefficients, trial.abic) for trial in fit.trials],
        "frame": _stored_frame(fit.frame),
        "surface": stored_surface(fit.surface),
        "terms": [_stored_term(term) for term in fit.terms.values()],
        "rows": attributes(fit, _ROWS),
    }
    if fit.adaptation is not None:
        document["adaptation"] = attributes(fit.adaptation, _ADAPTATION)
    if fit.flicker is not None:
        document["flicker"] = attributes(fit.flicker, _FLICKER)
    if precision is not None:
        document["precision"] = attributes(precision, _PRECISION)
    write_archive(document, Path(path))


def _version(fit: FitLike, precision: Precision | None) -> int:
    newer = (isinstance(term, TideEstimate | RelaxationEstimate) for term in fit.terms.values())
    if fit.flicker or any(newer):
        return 5
    if precision:
        return 4
    if isinstance(fit.surface, AdaptedSurface):
        return 3
    return 2 if isinstance(fit.frame, GroundFrame | CountFrame) else 1


def read_fields(document: dict[str, Any]) -> dict[str, Any]:
    """Undo `save`: return the fields of a `Fit`, from a document whose arrays have been read."""
    terms = [_term(stored) for stored in document["terms"]]
    adaptation, precision = document.get("adaptation"), document.get("precision")
    flicker = document.get("flicker")
    return {
        **entries(document["summary"], _SUMMARY),
        **entries(document["rows"], _ROWS),
        "settings": dict(json.loads(document["settings"])),
        "trials": tuple(Trial(*trial) for trial in document["trials"]),
        "frame": _frame(document["frame"]),
        "surface": read_surface(document["surface"]),
        "terms": {term.name: term for term in terms},
        "adaptation": adaptation and Adaptation(**entries(adaptation, _ADAPTATION)),
        "flicker": flicker and Flicker(**entries(flicker, _FLICKER)),
        "saved_precision": precision and Precision(**entries(precision, _PRECISION)),
    }


def _stored_frame(frame: Frame) -> dict[str, Any]:
    stored = {"dimensions": frame.dimensions, "crs": frame.crs and frame.crs.to_wkt()}
    if isinstance(frame, GeographicFrame):
        return {"kind": "geographic", **stored, **attributes(frame, _GLOBE)}
    if isinstance(frame, GroundFrame):
        return {"kind": "ground", **stored, "centre": frame.centre}
    if isinstance(frame, CountFrame):
        return {"kind": "counts", **stored, "origin": str(frame.origin)}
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
            2, crs=crs, **entries(stored, _GLOBE[1:]), centre=(longitude, latitude)
        )
    if stored["kind"] == "ground":
        x, y = map(float, stored["centre"])
        return GroundFrame(2, crs=crs, centre=(x, y))
    if stored["kind"] == "counts":
        return CountFrame(1, origin=int(stored["origin"]))
    if stored["kind"] == "time":
        return TimeFrame(1, origin=stored["origin"])
    return Frame(stored["dimensions"], crs)


def _stored_term(term: TermEstimate) -> dict[str, Any]:
    kind = next(
        kind for kind, (estimate_class, _) in _ESTIMATES.items() if isinstance(term, estimate_class)
    )
    estimate_class, extra_names = _ESTIMATES[kind]
    if type(term) is not estimate_class:
        warnings.warn(
            f"Term {term.name!r} is saved as a {estimate_class.__name__}, without what "
            f"{type(term).__name__} adds to that.",
            FitWarning,
            stacklevel=4,
        )
    return {"kind": kind, **attributes(term, _TERM + extra_names)}


def _term(stored: dict[str, Any]) -> TermEstimate:
    estimate_class, extra_names = _ESTIMATES[stored["kind"]]
    return estimate_class(**entries(stored, _TERM + extra_names))
