"""SciPy's BLAS, which the kernels call so that the build needs no library of its own."""

import sys
from importlib import import_module, util
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import scipy

_NAME = "scipy.linalg.cython_blas"


def routines() -> dict[str, Any]:
    """Return a capsule with the address of each routine, by name.

    Importing `scipy.linalg` takes longer than fitting half a million points, so this loads only
    the one extension module, and falls back on the usual import.
    """
    spec = PathFinder.find_spec(_NAME, [str(Path(scipy.__file__).parent / "linalg")])
    if _NAME not in sys.modules and spec is not None and spec.loader is not None:
        try:
            module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            return module.__pyx_capi__
        except ImportError:
            pass
        finally:
            if "scipy.linalg" not in sys.modules:  # let a later import bind it to its package
                sys.modules.pop(_NAME, None)
    return import_module(_NAME).__pyx_capi__
