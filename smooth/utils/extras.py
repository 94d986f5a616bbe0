"""Packages that only an extra installs."""

from importlib import import_module
from typing import Any

from smooth.errors import InputError

_EXTRAS = dict.fromkeys(("obspy", "segyio", "skfmm"), "seismic")
_EXTRAS |= dict.fromkeys(("flask", "waitress"), "web") | {"distributed": "dask", "bokeh": "html"}
_EXTRAS |= {"pyogrio": "gis"}


def needed(name: str) -> Any:
    """Import a package, or say which extra installs it."""
    try:
        return import_module(name)
    except ImportError as error:
        extra = _EXTRAS[name.partition(".")[0]]
        raise InputError(
            f"this needs the extra {extra!r} ({error}). From the source: pip install '.[{extra}]'"
        ) from None
