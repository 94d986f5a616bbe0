"""Making a figure, and writing it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.errors import InputError
from smooth.io.files.atomic import replacing, require_writable
from smooth.plot.style import MapStyle
from smooth.utils.extras import needed
from smooth.utils.types import FilePath

_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")


def is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def require_figure_path(path: Path, others: str = "") -> None:
    """Refuse a path to which no figure could be written, before the work begins."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"the figure {path} should end in one of {', '.join(_SUFFIXES)}{others}"
            + ". Only a map can be an HTML page" * is_page(path)
        )
    require_writable(path)


def require_map_path(path: Path) -> None:
    """The same for a map, which may also be a page to explore."""
    if not is_page(path):
        require_figure_path(path, ", .html")
        return
    needed("bokeh")
    require_writable(path)


@contextmanager
def drawing(
    path: FilePath | None,
    made: Mapping[str, str],
    style: MapStyle | None = None,
    ax: Axes | None = None,
    inches: tuple[float, float] | None = None,
) -> Iterator[Figure]:
    """Yield an empty figure, and then write it to `path` with the record of how it was `made`.

    With no path the figure belongs to pyplot, which can show it. With an `ax`, it is the user's.
    """
    style = style or MapStyle()
    if path is not None:
        require_figure_path(Path(path))
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"`ax` must be Matplotlib axes, not {type(ax).__name__}")
        figure = ax.figure.figure
    elif path is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=inches, layout="compressed")
    else:
        figure = Figure(inches, layout="compressed")
    yield figure
    if style.inches and ax is None:
        figure.set_size_inches(style.inches)
    if path is None:
        return
    # In memory, since on a full disk Pillow leaves a JPEG or a TIFF cut short, and says nothing.
    path, picture = Path(path), BytesIO()
    format = path.suffix[1:].lower()
    trim = None if style.inches else "tight"
    figure.savefig(picture, format=format, dpi=style.dpi, bbox_inches=trim, **_metadata(path, made))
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
    if suffix == ".png":  # at Pillow's own level, packing a shaded map takes as long as drawing it
        texts = {"Software": source, "Description": settings}
        return {"metadata": texts, "pil_kwargs": {"compress_level": 3}}
    by_suffix = {
        ".pdf": {"Creator": source, "Subject": settings},
        ".svg": {"Creator": source, "Description": settings},
        ".eps": {"Creator": both},
    }
    return {"metadata": by_suffix[suffix]}
