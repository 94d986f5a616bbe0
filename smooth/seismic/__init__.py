"""Pseudo-reflection profiles from the records of distant shots, and first arrivals through layers.

Lengths are metres, height is up, times are seconds and velocities are m/s. Files and travel times
need the extra `seismic`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.seismic.chain import profile
    from smooth.seismic.gather import Gather
    from smooth.seismic.layered import LayeredModel
    from smooth.seismic.models import layered_model, read_basement
    from smooth.seismic.picking import pick
    from smooth.seismic.picks import read_picks
    from smooth.seismic.result import Profile
    from smooth.seismic.shots import read
    from smooth.seismic.stacking import stack, static_correction, to_depth
    from smooth.seismic.statics import Misfit, StaticVelocity, misfit, static_velocity
    from smooth.seismic.steps import (
        autocorrelate,
        bandpass,
        cut,
        deconvolve,
        drop_dead,
        gain_control,
        incident_wave,
        mix,
    )
    from smooth.seismic.windows import WindowChoice, choose_window

_HOMES = {
    "Gather": "smooth.seismic.gather",
    "LayeredModel": "smooth.seismic.layered",
    "Misfit": "smooth.seismic.statics",
    "Profile": "smooth.seismic.result",
    "StaticVelocity": "smooth.seismic.statics",
    "WindowChoice": "smooth.seismic.windows",
    "autocorrelate": "smooth.seismic.steps",
    "bandpass": "smooth.seismic.steps",
    "choose_window": "smooth.seismic.windows",
    "cut": "smooth.seismic.steps",
    "deconvolve": "smooth.seismic.steps",
    "drop_dead": "smooth.seismic.steps",
    "gain_control": "smooth.seismic.steps",
    "incident_wave": "smooth.seismic.steps",
    "layered_model": "smooth.seismic.models",
    "misfit": "smooth.seismic.statics",
    "mix": "smooth.seismic.steps",
    "pick": "smooth.seismic.picking",
    "profile": "smooth.seismic.chain",
    "read": "smooth.seismic.shots",
    "read_basement": "smooth.seismic.models",
    "read_picks": "smooth.seismic.picks",
    "stack": "smooth.seismic.stacking",
    "static_correction": "smooth.seismic.stacking",
    "static_velocity": "smooth.seismic.statics",
    "to_depth": "smooth.seismic.stacking",
}
__all__ = [
    "Gather",
    "LayeredModel",
    "Misfit",
    "Profile",
    "StaticVelocity",
    "WindowChoice",
    "autocorrelate",
    "bandpass",
    "choose_window",
    "cut",
    "deconvolve",
    "drop_dead",
    "gain_control",
    "incident_wave",
    "layered_model",
    "misfit",
    "mix",
    "pick",
    "profile",
    "read",
    "read_basement",
    "read_picks",
    "stack",
    "static_correction",
    "static_velocity",
    "to_depth",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth.seismic' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
