"""Several components of one record, such as a station's east, north and up, with common jumps."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.fitting.table_rows import column_names
from smooth.io.instruments.header import Record
from smooth.io.instruments.records import open_record
from smooth.io.tables.reading import TableLike
from smooth.series.channels import channel_of
from smooth.series.choices import Choices, SeriesOptions
from smooth.series.posing import Posed, pose
from smooth.series.result import SeriesFit, fitted
from smooth.terms.event_search import EventSearch, searchable, supported
from smooth.terms.events import Jumps
from smooth.terms.protocol import Rows
from smooth.terms.relaxation import Decay, Relaxation, free_name
from smooth.utils.arrays import Array
from smooth.utils.encodings import printable
from smooth.utils.machine import serial_blas
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SEARCHES = 3


@dataclass(frozen=True, eq=False, repr=False)
class ComponentsFit:
    """The components of a record that `fit_components` took apart.

    Attributes
    ----------
    components : mapping of str to SeriesFit
        Each component by the name of its column, without its unit.
    """

    components: Mapping[str, SeriesFit]

    def summary(self) -> str:
        """Return each component's summary, one after another.

        Returns
        -------
        str
            The text that the command prints.
        """
        return "\n".join(f"{name}: {part.summary()}" for name, part in self.components.items())

    def table(self) -> pd.DataFrame:
        """Return the components and their parts, with a row for each row of the record.

        Returns
        -------
        pandas.DataFrame
            The time, and the other columns of each `SeriesFit.table`, as in "east drift".
        """
        tables = {name: part.table() for name, part in self.components.items()}
        first = next(iter(tables.values()))
        named = (table.iloc[:, 1:].add_prefix(f"{name} ") for name, table in tables.items())
        joined = pd.concat([first.iloc[:, :1], *named], axis=1)
        units = {
            column if column == first.columns[0] else f"{name} {column}": unit
            for name, table in tables.items()
            for column, unit in table.attrs.get("units", {}).items()
        }
        joined.attrs = {**first.attrs, "units": units}
        return joined

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each component's fit over its data, beside its residuals.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.series.figures import draw_components

        first = next(iter(self.components.values())).fit
        return first._figure(path, lambda figure: draw_components(figure, self.components))

    def __repr__(self) -> str:
        parts = self.components.values()
        remarks = dict.fromkeys(
            text for part in parts for text in (*part.notes, *part.fit.warnings)
        )
        return printable("\n".join([self.summary(), *remarks]))


def fit_components(
    record: TableLike,
    *,
    values: str | Sequence[str] = (),
    sigmas: str | Sequence[str] = (),
    **options: Unpack[SeriesOptions],
) -> ComponentsFit:
    """Take apart several components of a record, and look for jumps in all of them together.

    A jump that is faint in each component can be plain in their sum of evidence. Each jump is
    fitted in every component that has rows on both sides, and
    each component has its own noise and relaxations.

    Parameters
    ----------
    record : str, path-like, pandas.DataFrame or dict
        A table, or its file, as for `fit_series`.
    values : list of str, optional
        The columns to fit. A file of GNSS positions needs none: it has east, north and up.
    sigmas : list of str, optional
        The column of standard deviations for each of `values`.
    **options
        Any other keywords of `fit_series`, which hold for every component.

    Returns
    -------
    ComponentsFit
        A `SeriesFit` for each component, with one `table` and one `plot` of them all.

    Examples
    --------
    >>> import numpy as np, pandas as pd, smooth
    >>> days = pd.date_range("2020-01-01", periods=300)
    >>> moves = np.random.default_rng(0).normal(0, 1, (300, 2))
    >>> moves[days >= "2020-06-01"] += 6, -4
    >>> record = pd.DataFrame(moves, days, ["east", "north"])
    >>> result = smooth.fit_components(record, values=["east", "north"], find_jumps=True)
    >>> result.components["north"].fit.terms["jumps"].labels
    ('2020-06-01T00:00:00',)
    """
    if single := {"value", "sigma"} & options.keys():
        raise InputError(f"give a list as `{min(single)}s`, with a column for each component")
    choices, reading = Choices.split(options)
    return components_of(open_record(record, reading), choices, values, sigmas)


def components_of(
    record: Record, choices: Choices, values: str | Sequence[str], sigmas: str | Sequence[str]
) -> ComponentsFit:
    """With no `values` and none that the file marks, the one component is found by its name."""
    names: list[Any] = column_names(values) or [record.table.names[k] for k in record.values]
    names = names or [None]
    spreads: list[Any] = column_names(sigmas) or [None]
    spreads *= len(names) if spreads in ([None], ["none"]) else 1
    if len(spreads) != len(names):
        raise InputError("`sigmas` needs one column for each of `values`")
    posed = [pose(record, choices, *pair) for pair in zip(names, spreads, strict=True)]
    titles = [part.columns["value"] for part in posed]
    if len(set(titles)) < len(titles):
        raise InputError("`values` names one column twice")
    if len(posed) > 1 and choices.component != "gravity" and choices.azimuth is not None:
        raise InputError(
            "each component of tilt or strain has its own `azimuth`. Fit them one by one"
        )
    if choices.find_jumps and len(posed) > 1:
        posed = _with_common_jumps(posed, choices)
    short = [title.split(" (")[0] for title in titles]
    keys = short if len(set(short)) == len(short) else titles
    return ComponentsFit({k: fitted(part, choices) for k, part in zip(keys, posed, strict=True)})


def _with_common_jumps(posed: list[Posed], choices: Choices) -> list[Posed]:
    """The search holds wide terms, such as tides, at a plain fit's estimate, and so may repeat."""
    jumps = next(term for term in posed[0].terms if isinstance(term, Jumps))
    found, search = [_with_events(part, jumps, np.zeros(0), []) for part in posed], None
    for _ in range(_MOST_SEARCHES):
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            plain = replace(choices, outliers=0.0)
            fits = [fitted(replace(part, noise="white"), plain).fit for part in found]
        own = jumps.name, free_name(term.name for term in posed[0].terms)
        channels = [channel_of(fit, own) for fit in fits]
        if not all(map(searchable, channels)):
            raise InputError("each component needs a dozen rows, whose values vary, to show a jump")
        if choices.progress:
            choices.progress("looking for jumps")
        with serial_blas():
            before = search.found if search else None
            stated = jumps.given(Rows(fits[0].coordinates, fits[0].used, fits[0].frame))
            search = search or EventSearch(channels, stated, jumps.false_alarm)
            search.run(() if before is None else channels)
        found = [
            _with_events(part, jumps, supported(channel.x, search.found, stated), decays)
            for part, channel, decays in zip(posed, channels, search.decays, strict=True)
        ]
        if not any(c.held for c in channels) or np.array_equal(search.found, np.asarray(before)):
            break
    return found


def _with_events(posed: Posed, jumps: Jumps, places: Array, decays: list[Decay]) -> Posed:
    known = replace(jumps, find=False, found=tuple(places))
    terms = [known if isinstance(term, Jumps) else term for term in posed.terms]
    if decays:
        name = free_name(term.name for term in terms)
        terms.append(Relaxation((), name, found=tuple(decays)))
    return replace(posed, terms=terms)
