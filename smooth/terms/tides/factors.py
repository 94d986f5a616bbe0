"""The observed tide beside the theoretical one: factors, leads, and what odd ones suggest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.geometry.quantities import Quantity, find_unit, symbol_of
from smooth.terms.tides.groups import HEADS, arguments
from smooth.terms.tides.response import RADIAN, Component
from smooth.terms.waves import WaveEstimate

# The units that records come in, each with its size in that of the theory, which comes first.
_UNITS = {
    "gravity": {"nm/s2": 1, "uGal": 10, "um/s2": 1e3, "mGal": 1e4, "m/s2": 1e9},
    "tilt": {
        "mas": 1,
        "nrad": 1e-9 * RADIAN,
        "urad": 1e-6 * RADIAN,
        "arcsec": 1e3,
        "rad": RADIAN,
    },
    "strain": {"nstr": 1, "ustr": 1e3, "strain": 1e9},
}
_SPELLINGS = {"µ": "u", "μ": "u", "micro": "u", "nano": "n", "milliarcsec": "mas", "ond": ""}
_SPELLINGS |= {"radian": "rad", "nstrain": "nstr", "ustrain": "ustr", "ppb": "nstr", "ppm": "ustr"}
# An elastic Earth's factor, and by what ratio oceans and local ground may change that.
_USUAL = {"gravity": (1.16, 1.6), "tilt": (0.69, 2.0), "strain": (1.0, 5.0)}
_LARGEST_LEAD = 12.0  # degrees. No ocean moves all the main waves of gravity by so much.
_SEEN = 6.0  # standard errors
_FACTORS = ("factor", "factor_stderr", "lead", "lead_stderr")


@dataclass(frozen=True, eq=False, kw_only=True)
class TideEstimate(WaveEstimate):
    """The estimate of `Tides` with a position. A `lead` is in degrees, and positive if early.

    `unit` is that of the values. If it is None, it could not be told, and the factors are NaN.
    `theory` has the amplitudes that the factors refer to, in nm/s², mas or nanostrain.
    """

    factor: dict[str, float]
    factor_stderr: dict[str, float]
    lead: dict[str, float]
    lead_stderr: dict[str, float]
    theory: dict[str, float]
    component: Component
    unit: str | None

    def describe(self) -> dict[str, Any]:
        names = (*_FACTORS, "theory", "component", "unit")
        return super().describe() | {name: getattr(self, name) for name in names}

    def lines(self) -> list[str]:
        if self.unit is None:
            return super().lines()
        return [
            f"{name + ':':5} factor {self.factor[name]:.5f} ± {self.factor_stderr[name]:.5f}, "
            f"lead {self.lead[name]:.3f}° ± {self.lead_stderr[name]:.3f}°, "
            f"amplitude {size:.5g} {self.unit}"
            for name, size in self.amplitude.items()
        ]


def unit_size(unit: str, component: Component) -> float | None:
    """Return the size of a unit in that of the theory, or None if it does not measure this."""
    if component == "gravity":
        known = find_unit(unit)
        return 1e4 * known.size if known and known.quantity is Quantity.GRAVITY else None
    plain = unit.lower().replace(" ", "")
    for long, short in _SPELLINGS.items():
        plain = plain.replace(long, short)
    return _UNITS[component].get(plain) or _UNITS[component].get(plain.removesuffix("s"))


def with_factors(
    waves: WaveEstimate, theory: Any, component: Component, unit: str | None
) -> TideEstimate:
    """`theory` has the complex amplitude of each group's main wave, on its own argument."""
    names = list(waves.amplitude)
    cos, sin = np.reshape(waves.value, (-1, 2)).T
    ratios = (cos - 1j * sin) * [1j ** HEADS[name].quarters for name in names] / theory
    errors = np.array([*waves.amplitude_stderr.values()]) / np.abs(theory)
    if unit is None:
        usual, scatter = _USUAL[component]
        mean = np.average(np.abs(ratios), weights=np.abs(theory) ** 2) + 1e-300
        misses = {
            name: abs(np.log(mean * size / usual)) for name, size in _UNITS[component].items()
        }
        nearest = min(misses, key=misses.__getitem__)
        seen = (np.abs(ratios) > _SEEN * errors).any()
        unit = nearest if seen and misses[nearest] < np.log(scatter) else None
    size = unit_size(unit, component) if unit else None
    columns = np.abs(ratios) * (size or np.nan), errors * (size or np.nan)
    factor, factor_stderr, lead = (
        dict(zip(names, column.tolist(), strict=True))
        for column in (*columns, np.angle(ratios, deg=True))
    )
    return TideEstimate(
        **vars(waves),
        factor=factor,
        factor_stderr=factor_stderr,
        lead=lead,
        lead_stderr=dict(waves.phase_stderr),
        theory=dict(zip(names, np.abs(theory).tolist(), strict=True)),
        component=component,
        unit=symbol_of(unit) if size else None,
    )


def elastic_scale(tides: TideEstimate, name: str) -> float:
    """Return the values' units in one of the theory's, or 0 unless a group confirms that."""
    usual, scatter = _USUAL[tides.component]
    sound = usual / scatter < tides.factor[name] < usual * scatter
    if not (tides.unit and sound and abs(tides.lead[name]) < 90):
        return 0.0
    return 1 / (unit_size(tides.unit, tides.component) or np.inf)


def tide_doubts(tides: TideEstimate) -> list[str]:
    """Say what factors or leads that are far from any Earth's suggest about the record."""
    usual, scatter = _USUAL[tides.component]
    if tides.unit is None:
        return [
            f"The tides have no factors, since the values are in no known unit of "
            f"{tides.component}. They may be uncalibrated, or already corrected for the tide. "
            f"If they are in one of {', '.join(_UNITS[tides.component])}, state it."
        ]
    fixed = (name for name, error in tides.factor_stderr.items() if error < usual / _SEEN)
    large = {name for name, size in tides.theory.items() if size > max(tides.theory.values()) / 50}
    if not (names := [name for name in fixed if name in large & {"M2", "O1", "K1"}]):
        return []
    factor = float(np.median([tides.factor[name] for name in names]))
    if factor < 0.3 * usual / scatter:
        return [
            f"The tides' factor is {factor:.2g}, where the Earth's is {usual}. The values are "
            f"already corrected for the tide, or are not in {tides.unit}."
        ]
    if not usual / scatter < factor < usual * scatter:
        return [
            f"The tides' factor is {factor:.3g}, where the Earth's is {usual}. Check the position, "
            f"and that the values are in {tides.unit}."
        ]
    leads = np.array([tides.lead[name] for name in names])
    if tides.component != "gravity" or np.abs(leads).min() < _LARGEST_LEAD:
        return []
    return [f"The tides lead the theory by {leads[0]:.0f}° in {names[0]}. " + _cause(names, leads)]


def _cause(names: list[str], leads: Any) -> str:
    """Look for a sign, or else a zone of time, that would bring all the leads near zero."""
    if np.abs(leads).min() > 180 - _LARGEST_LEAD:
        return "The values probably have the opposite sign to gravity, as a tidal correction has."
    hours = np.arange(-12, 14.5, 0.5)
    left = (leads + 360 * np.outer(hours, arguments(names)[1]) + 180) % 360 - 180
    best = int(np.abs(left).max(axis=1).argmin())
    if len(names) < 2 or np.abs(left[best]).max() > _LARGEST_LEAD:
        return "Check the position, the sign of the values, and the `timezone` of the clock."
    zone = (
        f"{'-+'[int(hours[best] > 0)]}{int(abs(hours[best])):02}:{abs(hours[best]) % 1 * 60:02.0f}"
    )
    return (
        f"That fits a clock on UTC{zone}. If the times were taken as UTC, give `timezone={zone!r}`."
    )
