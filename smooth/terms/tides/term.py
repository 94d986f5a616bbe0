"""The term for the Earth tide."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name
from smooth.terms.tides.catalogue import J2000, catalogue
from smooth.terms.tides.factors import with_factors
from smooth.terms.tides.groups import HEADS, resolved
from smooth.terms.tides.response import COMPONENTS, Component, response
from smooth.terms.waves import WaveEstimate, wave_labels
from smooth.utils.arrays import Array, as_floats
from smooth.utils.machine import require_memory


@dataclass(frozen=True, eq=False)
class Tides:
    """The Earth tide, by groups of waves that a record cannot tell apart.

    Each group gets the amplitude of its main wave, and that wave's phase lag at Greenwich in
    degrees. Both are corrected for the 18.6-year cycle of the Moon's node. With a `position`, each
    group is the theoretical tide of all its waves, and also gets a `factor`, which is the observed
    tide over a rigid Earth's, and a phase `lead`. Lesser waves may depart from their groups, as far
    as the data show that they do.

    Parameters
    ----------
    groups : str or sequence of str, optional
        The groups to fit, such as ["O1", "M2"]. By default, all that the record's length resolves.
    name : str, default "tides"
        The name under which the fit reports the term.
    hour : float, default 1
        The length of an hour, on an axis of plain numbers. Phases then count from 0.
    position : tuple of float, optional
        The instrument's longitude and latitude in degrees, and any height in metres.
    component : {"gravity", "tilt", "strain"}, default "gravity"
        What the instrument measures. The factor of strain is relative to an elastic Earth.
    azimuth : float, optional
        The direction of the tilt or the strain, in degrees clockwise from north. Strain with none
        is that of area.
    unit : str, optional
        The unit of the values, such as "nm/s2", "mGal", "mas" or "nstr", which the factors need.
        By default it is the usual one that makes them plausible.
    long_period : float, default 0
        The multiple of an elastic Earth's long-period tide to take out, where no group holds that
        tide. The fit sets it from the daily tides, unless `groups` are given.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> times = np.datetime64("2024-03-01") + np.arange(720).astype("timedelta64[h]")
    >>> gravity = -smooth.gravity.tide_correction(times, 10, 45)
    >>> gravity += np.random.default_rng(0).normal(0, 0.0005, 720)
    >>> fit = smooth.fit(times, gravity, terms=[smooth.Tides(position=(10, 45))], adaptive=False)
    >>> round(fit.terms["tides"].factor["M2"], 2), fit.terms["tides"].unit
    (1.16, 'mGal')
    """

    groups: str | Sequence[str] | None = None
    name: str = "tides"
    _: KW_ONLY
    hour: float = 1.0
    position: Sequence[float] | None = None
    component: Component = "gravity"
    azimuth: float | None = None
    unit: str | None = None
    long_period: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        require_name(self.name, "Tides(name='earth tide')")
        if self.component not in COMPONENTS:
            raise InputError(
                f"`component` is 'gravity', 'tilt' or 'strain', not {self.component!r}"
            )
        if self.position is None and (self.component != "gravity" or self.azimuth is not None):
            raise InputError("the theoretical tide of tilt or strain needs a `position`")
        if self.component == "gravity" and self.azimuth is not None:
            raise InputError("gravity has no `azimuth`. Set `component` to tilt or strain")
        if self.component == "tilt" and self.azimuth is None:
            raise InputError("tilt needs an `azimuth`, in degrees clockwise from north")
        if self.azimuth is not None and not np.isfinite(as_floats(self.azimuth, "`azimuth`")):
            raise InputError(f"`azimuth` must be in degrees, not {self.azimuth!r}")
        if self.position is not None:
            read_position(self.position)

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A cosine and a sine for each group, and under a penalty, for each departure from them.
        """
        from smooth.terms.tides.columns import head_numbers, tide_columns

        hours, located = rows.x / rows.hour(self.hour), self.position is not None
        if located and not rows.is_time:
            raise InputError(
                "the tide at a `position` needs dates, and the times are plain numbers"
            )
        names = self.heads(hours[rows.used])
        require_memory(rows.count * 2000, f"tides at {rows.count:,} times", "Average them first")
        if rows.is_time:
            hours = hours + (rows.frame.labels(np.zeros(1))[0] - J2000) / np.timedelta64(1, "h")
        waves = catalogue(float(np.median(hours[rows.used])) * rows.is_time)
        reference, sizes = None, waves.amplitude * waves.degree
        if self.position is not None:
            place = read_position(self.position)
            reference, sizes = response(waves, place, self.component, self.azimuth)
        slow = ["MF"] * bool(self.long_period and located)
        columns = tide_columns(
            hours, rows.used, waves, sizes, slow + names, located=located, dated=rows.is_time
        )
        function = None
        if slow:
            size = self.long_period * sizes[head_numbers(waves, slow)[0]]
            known, columns = size.real * columns[0] - size.imag * columns[1], columns[2:]
            function = partial(np.asarray, known)

        def report(estimate: TermEstimate) -> TermEstimate:
            plain = WaveEstimate.of(estimate, names)
            if reference is None:
                return plain
            theory = reference[head_numbers(waves, names)]
            return with_factors(plain, theory, self.component, self.unit)

        lesser = [f"departure {k + 1}" for k in range(len(columns) // 2 - len(names))]
        penalty = np.eye(len(columns))[2 * len(names) :] if lesser else None
        labels = wave_labels(names + lesser)
        return Design(columns.T, penalty, function=function, labels=labels, report=report)

    def heads(self, hours: Array) -> list[str]:
        """Return the names of the groups that are fitted to a record.

        Parameters
        ----------
        hours : numpy.ndarray
            The times of its rows.

        Returns
        -------
        list of str
            The name of each group's main wave.
        """
        if self.groups is None:
            if names := resolved(hours, self.position is not None):
                return names
            raise InputError(
                "the record resolves no tide. That takes 13 hours, of samples at most 5 hours apart"
            )
        names = [str(name).upper() for name in np.atleast_1d(self.groups)]
        if not names or not set(names) <= set(HEADS):
            raise InputError(f"its groups must be among {', '.join(HEADS)}, not {self.groups!r}")
        return list(dict.fromkeys(names))


def read_position(position: Sequence[float] | str) -> tuple[float, float, float]:
    """Take a longitude, a latitude and any height, as numbers or as text such as "10/45/300"."""
    parts = position.replace(",", "/").split("/") if isinstance(position, str) else position
    try:
        longitude, latitude, height = np.append(np.array(parts, float), 0.0)[:3].tolist()
        sound = len(parts) in (2, 3) and abs(longitude) <= 360 and abs(latitude) <= 90
    except (TypeError, ValueError):
        sound = False
    if not (sound and abs(height) < 20_000):
        raise InputError(
            "`position` is a longitude and then a latitude in degrees, and any height in metres, "
            f"not {position!r}"
        )
    return longitude, latitude, height
