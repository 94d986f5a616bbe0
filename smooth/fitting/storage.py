"""Opening a saved fit, and refusing a damaged one."""

import numpy as np

from smooth.errors import InputError
from smooth.fitting.draws import solved_surface
from smooth.fitting.result import Fit
from smooth.fitting.saved_format import FORMAT, FORMAT_VERSION, read_fields
from smooth.io.files.archive import read_arrays, read_document
from smooth.io.files.sources import DAMAGE, open_source
from smooth.utils.types import FilePath
from smooth.version import VERSION


def load(path: FilePath) -> Fit:
    """Open a fit that `Fit.save` wrote.

    The file holds only numbers and text, so opening it runs no code.

    Parameters
    ----------
    path : str or path-like
        The saved fit.

    Returns
    -------
    Fit
        The same surface, errors, terms and rows as were saved. It cannot give ABIC at other
        weights.

    Raises
    ------
    InputError
        If the file is not a saved fit, is damaged, or has a newer format.

    Examples
    --------
    >>> import tempfile, numpy as np, smooth
    >>> x = np.linspace(0, 10, 100)
    >>> fit = smooth.fit(x, np.sin(x), smooth.Spline(cells=20))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/sine.smooth")
    ...     loaded = smooth.load(f"{folder}/sine.smooth")
    >>> print(loaded.predict(2.5) == fit.predict(2.5))
    True
    """
    source = open_source(path)
    if source.kind != "saved fit":
        kind = f": it is a {source.kind}" if source.kind else ""
        raise InputError(f"{source.path} is not a saved fit{kind}")
    try:
        document = read_document(source)
        if document["format"] != FORMAT:
            raise ValueError(f"its format is {document['format']!r}")
        if document["version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{source.path} has format version {document['version']}, from "
                f"{document.get('source')}, and smooth {VERSION} reads up to {FORMAT_VERSION}. "
                "Upgrade smooth"
            )
        return _checked(Fit(**read_fields(read_arrays(source, document))))
    except InputError:
        raise
    except (
        *DAMAGE,
        *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
        *(RuntimeError, MemoryError),
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"cannot read {source.path}: it is damaged ({cause})") from None


def _checked(fit: Fit) -> Fit:
    """Use each part once, so that a flaw shows now and not in some later call."""
    arrays = [*fit.coordinates, fit.used, fit.residuals, fit.leverages, fit.outliers]
    arrays += [term.contribution for term in fit.terms.values()]
    arrays += [fit.adaptation.copies] if fit.adaptation else []
    if {array.shape for array in arrays} != {(fit.values.size,)} or fit.used.dtype != bool:
        raise ValueError("its rows differ in length")
    first = tuple(fit.frame.labels(axis[fit.used][:1]) for axis in fit.coordinates)
    if not (
        np.isfinite(fit.predict(first) + fit.stderr(first) + fit.noise(first)).all()
        and repr(fit)
        and fit.extent
    ):
        raise ValueError("its surface does not reach its own rows")
    if fit.saved_precision is not None:
        fit.saved_precision.require_sound(solved_surface(fit).coefficients.size, fit.n_data)
    return fit
