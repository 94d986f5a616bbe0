"""What every result can do: give a table and a summary, print itself, and draw itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import Settings, record
from smooth.utils.text import SummaryRows, summary_html, summary_text
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

TableColumns: TypeAlias = Mapping[str, Array | Mask]


class Result(ABC):
    """The base of the results of fits and inversions.

    A subclass is a frozen dataclass. It names its columns in `_columns`, words its summary in
    `_title` and `_summary_rows`, and draws itself in `_draw`.
    """

    if TYPE_CHECKING:  # Fields or properties of each subclass.

        @property
        def settings(self) -> Settings: ...
        @property
        def warnings(self) -> tuple[str, ...]: ...
        @property
        def used(self) -> Mask: ...
        @property
        def residuals(self) -> Array: ...

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals of the rows that took part, in the data's unit."""
        return float(np.sqrt(np.mean(self.residuals[self.used] ** 2)))

    def table(self) -> "pd.DataFrame":
        """Return the result at each input row.

        Returns
        -------
        pandas.DataFrame
            A row for each input row, in the same order. The result's class lists the columns.
            Its ``attrs`` record the version and the settings.
        """
        return self._as_table(self._columns())

    def summary(self) -> tuple[str, SummaryRows]:
        """Return the main numbers in words, as printing the result shows them.

        Returns
        -------
        title : str
            What was estimated, and from how many rows.
        rows : list of (str, str)
            A name and a text for each line.
        """
        return self._title(), self._summary_rows()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the result. Its class says what the figure shows.

        Parameters
        ----------
        path : str or path-like, optional
            A PNG, PDF, SVG, EPS, JPEG or TIFF file to write. Without it, the figure is left open
            in pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return self._figure(path, self._draw)

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)

    def _repr_html_(self) -> str:
        return summary_html(*self.summary(), self.warnings)

    @abstractmethod
    def _columns(self) -> TableColumns:
        """Return the columns of `table`, in order."""

    @abstractmethod
    def _title(self) -> str:
        """Return the first line of the summary."""

    @abstractmethod
    def _summary_rows(self) -> SummaryRows:
        """Return the other lines of the summary."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> None:
        """Draw on an empty figure. Import Matplotlib no sooner, since it is slow to load."""

    def _as_table(self, columns: TableColumns) -> "pd.DataFrame":
        import pandas as pd

        table = pd.DataFrame(columns)
        table.attrs.update(record(self.settings).items())
        table.attrs["units"] = self._units_of(
            name for name, column in table.items() if column.dtype.kind == "f"
        )
        return table

    def _units_of(self, names: Iterable[Any]) -> dict[str, str]:
        return {name: unit for name in names if (unit := self._unit_of(name))}

    @abstractmethod
    def _unit_of(self, name: str) -> str | None:
        """Return the unit of one of the result's columns or layers, if it is known."""

    def _figure(self, path: FilePath | None, draw: Callable[["Figure"], None]) -> "Figure":
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            draw(figure)
        return figure
