"""What a user may choose of a map, checked before anything is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap

from smooth.errors import InputError
from smooth.io.files.sources import file_and_part
from smooth.utils.types import MapOptions

INCH = 2.54  # cm
_MOST_PIXELS = 3e8
_OF_ANY_FIGURE = ("title", "figure_size", "dpi")


@dataclass(frozen=True, eq=False)
class MapStyle:
    """The options that `smooth.plot.draw_map` describes."""

    title: str | None = None
    cmap: str | Colormap | None = None
    color_range: Any = None
    contour_interval: float | None = None
    shading: bool = True
    equalize: bool | None = None
    panels: Any = None
    stations: bool = True
    coast: Any = None
    faults: Any = None
    places: Any = None
    figure_size: Any = None
    dpi: float = 200

    @classmethod
    def of(cls, options: "MapOptions | Mapping[str, Any]", curve: bool = False) -> "MapStyle":
        known = [field.name for field in fields(cls)]
        given: dict[str, Any] = {k: v for k, v in options.items() if v is not None}
        for name in options:
            if name not in known:
                raise InputError(f"a map has no option {name!r}. It has {', '.join(known)}")
            if curve and name in given and name not in _OF_ANY_FIGURE:
                raise InputError(f"`{name}` is for a map, and this figure is of a curve")
        return cls(**given)

    def __post_init__(self) -> None:
        if not isinstance(self.cmap, Colormap | None) and self.cmap not in colormaps:
            near = get_close_matches(str(self.cmap), list(colormaps), cutoff=0.5)
            raise InputError(
                f"`cmap={self.cmap!r}` is not one of Matplotlib's colour maps, such as "
                + ", ".join(near or ("viridis", "RdBu_r", "turbo"))
            )
        ends, size = self.color_range, self.figure_size
        if ends is not None and not (_are_numbers(ends, 2) and ends[0] < ends[1]):
            raise InputError(f"`color_range` must be a lower and a higher number, not {ends!r}")
        step = self.contour_interval
        if step is not None and not (_are_numbers([step], 1) and step >= 0):
            raise InputError(f"`contour_interval` must be positive, or 0 for none, not {step!r}")
        if size is not None and not (_are_numbers(size, 2) and 3 <= min(size) <= max(size) <= 300):
            raise InputError(
                f"`figure_size` is a width and a height, each from 3 to 300 cm, not {size!r}"
            )
        if not (_are_numbers([self.dpi], 1) and self.dpi >= 20):
            raise InputError(f"`dpi` must be 20 or more dots to the inch, not {self.dpi!r}")
        if np.prod((25, 25) if size is None else size) * (self.dpi / INCH) ** 2 > _MOST_PIXELS:
            raise InputError("the figure would have over 300 million pixels. Lower `dpi`")
        for shapes in (self.coast, self.faults, self.places):
            if isinstance(shapes, str | PathLike) and not file_and_part(Path(shapes))[0].is_file():
                raise InputError(f"cannot draw {shapes} on the map: there is no such file")

    @property
    def inches(self) -> tuple[float, float] | None:
        size = self.figure_size
        return None if size is None else (size[0] / INCH, size[1] / INCH)

    def for_later_panels(self) -> "MapStyle":
        """The user's colours and title are those of the first panel, whose values they suit."""
        return MapStyle(shading=self.shading, stations=self.stations)

    def title_of(self, name: str) -> str:
        usual = name[:1].upper() + name[1:] if name.split(" ")[0].islower() else name
        return usual if self.title is None else self.title

    def chosen_panels(self, known: list[str], usual: tuple[str, ...]) -> list[str]:
        wanted = usual if self.panels is None else self.panels
        names = [n.strip() for n in wanted.split(",")] if isinstance(wanted, str) else list(wanted)
        if names == ["all"]:
            return known
        if not names or set(names) - set(known):
            raise InputError(
                f"`panels={wanted!r}`: this map has {', '.join(known)}. Name some of them, or all"
            )
        return list(dict.fromkeys(names))


def _are_numbers(items: Any, count: int) -> bool:
    listed = isinstance(items, tuple | list | np.ndarray) and len(items) == count
    return listed and all(isinstance(item, Real) and np.isfinite(float(item)) for item in items)
