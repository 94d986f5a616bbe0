"""The map of a fit, and the parts from which the applications build theirs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smooth.bases.spline.surface import SplineSurface
from smooth.fitting.protocol import FitLike
from smooth.geometry.domains.footprint import Footprint
from smooth.geometry.domains.margin import default_margin
from smooth.geometry.names import without_unit
from smooth.plot.charts import Chart, Layer, Marks, Stations, faded, kind_of, labelled, printed
from smooth.plot.stations import names_of
from smooth.plot.views import view_of
from smooth.terms.line_levels import NAME as LINE_LEVELS
from smooth.utils.arrays import Array, Mask, bounds_of
from smooth.utils.provenance import record

_NODES = 800


class SurveyMap:
    """One fit's survey, whose data have this `name` and `unit`. Layers lie at the `nodes`."""

    def __init__(
        self, fit: FitLike, name: str, unit: str | None, noun: str = "stations", nodes: int = _NODES
    ) -> None:
        self.fit, self._name, self._unit, self._noun = fit, name, unit, noun
        pad, along = 0 if fit.region else 0.02, fit.settings.get("unit")
        self.view = view_of(fit.frame, fit.extent, nodes, pad, along)
        self.nodes, self._rows = self.view.nodes, fit.used | fit.outliers

    def dots(self, name: str, values: Array, **more: Any) -> Layer:
        """Return a layer with a value for each input row, in the data's unit."""
        return Layer(name, self._unit, values[self._rows], **more)

    def surface(self, name: str, shown: Mask | None = None, note: str = "") -> dict[str, Layer]:
        """Return the fit's smooth part and its error, where they are `shown`."""
        fit, unit = self.fit, self._unit
        values, errors = fit.predict(self.nodes), fit.stderr(self.nodes)
        shown = self.near_stations() if shown is None else shown
        values[~shown] = errors[~shown] = np.nan
        kind: Any = kind_of(name) if kind_of(name) in ("terrain", "residual") else "field"
        noise = f"noise {fit.sigma:.3g} {printed(unit or '')}".strip()
        noise = noise if fit.noise_resolved else "noise not resolved"
        return {
            "value": faded(name, unit, values, errors, kind, note),
            "error": Layer("standard error", unit, errors, "error", note=noise),
        }

    def near_stations(self) -> Mask:
        """A spline's domain is whole cells. Return a round rim within it, if the data set it."""
        fit, surface = self.fit, self.fit.surface
        points, shape = fit.frame.read(self.nodes)
        ragged = isinstance(surface, SplineSurface) and not (
            surface.outline or surface.active.all()
        )
        if not ragged or fit.margin is not None:
            return np.ones(shape, bool)
        stations = fit.frame.project(tuple(axis[self._rows] for axis in fit.coordinates))
        spread = bounds_of(stations)
        footprint = Footprint.of(stations, spread, default_margin(stations, spread))
        return footprint.contains(fit.frame.project(points)).reshape(shape)

    def chart(
        self, layers: Mapping[str, Layer], names: Any, *marks: Marks, edges: bool = False
    ) -> Chart:
        """Add the residuals and the data to these layers. `names` has one for each input row."""
        fit, rows, unit = self.fit, self._rows, self._unit
        note = f"RMS {fit.misfit:.3g} {printed(unit or '')}".strip()
        residual = self.dots("residual", fit.residuals, kind="residual", note=note)
        data = self.dots(f"{self._name}, as measured", fit.values)
        facts = {labelled(self._name, unit): data.values, residual.label: residual.values}
        places = tuple(axis[rows] for axis in fit.coordinates)
        names, sampled = names_of(names, rows), fit.n_data / int(fit.used.sum())
        stations = Stations(places, fit.outliers[rows], self._noun, names, facts, sampled)
        whole = {**layers, "residual": residual, "data": data}
        return Chart(self.view, whole, record(fit.settings), stations, marks, self._edges(edges))

    def _edges(self, wanted: bool) -> Array | None:
        if not (wanted and (mesh := self.fit.surface.mesh)):
            return None
        vertices = self.view.place(self.fit.frame.unproject(tuple((mesh.vertices + mesh.origin).T)))
        return np.stack([axis[mesh.outer_sides()] for axis in vertices], axis=2)


def column_name(fit: FitLike, role: str, otherwise: str) -> str:
    """Return what the user's table calls a column, if the fit was made from one with a header."""
    name = str(fit.settings.get("columns", {}).get(role) or "0")
    return otherwise if name.isdecimal() else without_unit(name)


def surface_chart(fit: FitLike, label: str | None, names: Any, shown: Any) -> Chart:
    """`shown` says which places a map shows, or returns None for all."""
    name, unit = column_name(fit, "value", "value"), fit.settings.get("value_unit")
    terms = [term for term in fit.terms if term != LINE_LEVELS]
    title = name + f", less the {' and '.join(terms)} term{'s' * (len(terms) > 1)}" * bool(terms)
    if label is not None:
        title, unit = label, None if "(" in label else unit
    noun = "readings" if fit.adaptation and fit.adaptation.n_lines else "stations"
    survey = SurveyMap(fit, name, unit, noun)
    mask = shown(survey.nodes)
    return survey.chart(survey.surface(title, mask), names, edges=mask is None)
