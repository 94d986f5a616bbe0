"""Making a figure, and writing it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from smooth.errors import InputError
from smooth.io.files.atomic import replacing, require_writable
from smooth.utils.types import FilePath

_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")


def require_figure_path(path: Path) -> None:
    """Refuse a path to which no figure could be written, before the work begins."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"the figure {path} should end in one of {', '.join(_SUFFIXES)}")
    require_writable(path)


@contextmanager
def drawing(path: FilePath | None, made: Mapping[str, str]) -> Iterator[Figure]:
    """Yield an empty figure, and then write it to `path` with the record of how it was `made`.

    With no path the figure belongs to pyplot, which can show it.
    """
    if path is None:
        from matplotlib import pyplot

        yield pyplot.figure(layout="compressed")
        return
    require_figure_path(Path(path))
    figure = Figure(layout="compressed")
    yield figure
    # In memory, since on a full disk Pillow leaves a JPEG or a TIFF cut short, and says nothing.
    path, picture = Path(path), BytesIO()
    format = path.suffix[1:].lower()
    figure.savefig(picture, format=format, dpi=150, bbox_inches="tight", **_metadata(path, made))
    with replacing(path) as temporary:
        temporary.write_bytes(picture.getbuffer())


def _metadata(path: Path, made: Mapping[str, str]) -> dict[str, Any]:
    """Return the version and the settings, under the names that the file's format has for them."""
    source, settings, suffix = made["source"], made["settings"], path.suffix.lower()
    both = f"{source} {settings}"
    if suffix in (".jpg", ".jpeg"):
        return {"pil_kwargs": {"comment": both}}
    if suffix in (".tif", ".tiff"):
        return {"pil_kwargs": {"software": source, "description": settings}}
    by_suffix = {
        ".png": {"Software": source, "Description": settings},
        ".pdf": {"Creator": source, "Subject": settings},
        ".svg": {"Creator": source, "Description": settings},
        ".eps": {"Creator": both},
    }
    return {"metadata": by_suffix[suffix]}
