"""What a map shows, apart from how: layers of values, stations and marks, in one view."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from smooth.geometry.quantities import symbol_of
from smooth.plot.views import View
from smooth.utils.arrays import Array, Mask, Points

# Those from "cells" on have neither shading nor contours, unless they are asked for.
Kind: TypeAlias = Literal["field", "residual", "depth", "terrain", "cells", "error", "classes"]

_KINDS: dict[Kind, str] = {
    "error": r"stderr|standard error|uncertainty",
    "residual": r"residual|(?<!second )derivative(?!s)|second \w+ derivative|tilt|high-?pass",
    "cells": r"^(rock )?density|^magneti[sz]ation",
    "depth": r"^depth",
    "terrain": r"^(terrain )?(height|elevation|topo(graphy)?|relief|bathymetry|dem)\b",
}
_DOUBTFUL = 0.25  # of the relief
_RAISED = str.maketrans("234", "²³⁴")


@dataclass(frozen=True, eq=False)
class Layer:
    """`values` lie on the view's nodes, or else there is one for each of the chart's stations."""

    name: str
    unit: str | None
    values: Array
    kind: Kind = "field"
    limits: tuple[float, float] | None = None  # of the colours
    note: str = ""  # for the caption
    doubt: Array | None = None  # from 0 to 1, how far each node is faded
    linear: bool = False  # its colours are equalised only on request
    classes: Sequence[str] = ()  # the names of the values 1, 2, ...

    @property
    def on_nodes(self) -> bool:
        return self.values.ndim == 2

    @property
    def label(self) -> str:
        return labelled(self.name, self.unit)


@dataclass(frozen=True, eq=False)
class Stations:
    coordinates: Points  # the user's
    rejected: Mask
    noun: str = "stations"
    names: Any = None
    facts: Mapping[str, Array] = field(default_factory=dict)  # that a pointer over each shows
    sampled: float = 1.0  # how many rows each stands for, since a stream keeps only some

    @property
    def caption(self) -> str:
        rejected = np.count_nonzero(self.rejected)
        kept = f"{self.sampled * (self.rejected.size - rejected):,.0f} {self.noun}"
        return kept + f", {rejected:,} rejected (×)" * bool(rejected)


@dataclass(frozen=True, eq=False)
class Marks:
    """Places with a symbol of their own, such as wells."""

    name: str
    coordinates: Points
    symbol: Literal["o", "v"] = "o"


@dataclass(frozen=True, eq=False)
class Chart:
    view: View
    layers: Mapping[str, Layer]
    made: Mapping[str, str]  # the version and the settings
    stations: Stations | None = None
    marks: Sequence[Marks] = ()
    edges: Array | None = None  # the two ends of each side of a mesh's rim, in the view
    usual: tuple[str, ...] = ("value",)  # the layers that are drawn unless others are named


def kind_of(name: str) -> Kind:
    """Say what sort of quantity a name stands for."""
    plain = name.replace("_", " ").lower()
    return next((kind for kind, words in _KINDS.items() if re.search(words, plain)), "field")


def labelled(name: str, unit: str | None) -> str:
    return f"{name} ({printed(unit)})" if name and unit else name or printed(unit or "")


def printed(unit: str) -> str:
    """Return a unit as a page sets it: kg/m³ for kg/m3."""
    unit = (symbol_of(unit) or unit) if unit.isidentifier() else unit
    unit = {"degree": "degrees", "uGal": "µGal"}.get(unit, unit)
    return re.sub(r"(?<=[a-zA-Z)])[234]\b", lambda power: power[0].translate(_RAISED), unit)


def faded(
    name: str, unit: str | None, values: Array, errors: Array, kind: Kind = "field", note: str = ""
) -> Layer:
    """Return a layer that fades where its error is large beside its relief, and beside the rest."""
    known, plain = np.isfinite(values + errors), Layer(name, unit, values, kind, note=note)
    if not known.any():
        return plain
    limit = float(f"{max(_DOUBTFUL * values[known].std(), 1.5 * np.median(errors[known])):.2g}")
    # A large anomaly is known well enough, though its error is larger than those of quiet ground.
    limits = np.maximum(limit, _DOUBTFUL * abs(values - np.median(values[known])))
    if not (limit > 0 and (errors > 1.1 * limits)[known].mean() > 0.002):
        return plain
    from scipy.ndimage import gaussian_filter

    # The error dips within each triangle of a mesh, which would mottle the fading.
    sums, counts = (
        gaussian_filter(np.where(known, part, 0.0), max(errors.shape) / 200)
        for part in (errors / limits, 1)
    )
    doubt = np.clip(1.5 * (sums / np.maximum(counts, 1e-9) - 1), 0, 1)
    words = (
        f"faded where poorly known, with a standard error over {limit:,g}\xa0{printed(unit or '')}"
    )
    return replace(plain, note="; ".join(filter(None, (note, words.strip()))), doubt=doubt)
