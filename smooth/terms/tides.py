"""The Earth tide, by groups of waves."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, require_name
from smooth.terms.waves import WaveEstimate, wave_columns, wave_labels
from smooth.utils.arrays import Array
from smooth.utils.machine import require_memory

# Each wave's Doodson number, its share of the potential (only the rough size matters here), and
# the quarter turns that make its argument that of a cosine. The largest come first.
WAVES = {
    "M2": ("255555", 0.908, 0),
    "K1": ("165555", 0.531, 1),
    "S2": ("273555", 0.423, 0),
    "O1": ("145555", 0.377, -1),
    "P1": ("163555", 0.176, -1),
    "N2": ("245655", 0.174, 0),
    "K2": ("275555", 0.115, 0),
    "Q1": ("135655", 0.072, -1),
    "NU2": ("247455", 0.033, 0),
    "M1": ("155655", 0.030, 1),
    "J1": ("175455", 0.030, 1),
    "MU2": ("237555", 0.028, 0),
    "L2": ("265455", 0.026, 2),
    "T2": ("272556", 0.025, 0),
    "2N2": ("235755", 0.023, 0),
    "OO1": ("185555", 0.016, 1),
    "RHO1": ("137455", 0.014, -1),
    "M3": ("355555", 0.012, 2),
    "SIG1": ("127555", 0.012, -1),
    "PI1": ("162556", 0.010, -1),
    "2Q1": ("125755", 0.010, -1),
    "PHI1": ("167555", 0.008, 1),
    "EPS2": ("227655", 0.007, 0),
    "LAM2": ("263655", 0.007, 2),
    "ETA2": ("285455", 0.006, 0),
    "CHI1": ("157455", 0.006, 1),
    "THE1": ("173655", 0.006, 1),
    "SO1": ("183555", 0.005, 1),
    "TAU1": ("147555", 0.005, 1),
    "UPS1": ("195455", 0.003, 1),
    "MN3": ("345655", 0.003, 2),
}
_LEAST_MAIN = 0.012  # a smaller wave never heads a group
_J2000 = np.datetime64("2000-01-01T12:00")
# The mean longitudes of the Moon, the Sun, the Moon's perigee, its node (negated) and the
# perihelion: in degrees at J2000, and for each century.
_LONGITUDES = np.array([218.3164, 280.4665, 83.3532, 234.9555, 282.9373])
_RATES = np.array([481267.8812, 36000.7698, 4069.0137, 1934.1363, 1.7195])
_HOURS_PER_CENTURY = 876_600
_SHORTEST_RECORD, _LONGEST_STEP, _LONGEST_COUNTED_GAP = 13.0, 5.0, 24.0  # hours


def arguments(names: list[str]) -> tuple[Array, Array]:
    """Return each wave's argument at Greenwich at J2000, in turns, and its turns in an hour."""
    digits = np.array([list(map(int, WAVES[name][0])) for name in names]) - [0, 5, 5, 5, 5, 5]
    angles = np.array([_LONGITUDES, _RATES / _HOURS_PER_CENTURY])
    lunar_time = np.array([180, 15]) + angles[:, 1] - angles[:, 0]
    start, speeds = np.column_stack([lunar_time, angles]) @ digits.T / 360
    return start + [WAVES[name][2] / 4 for name in names], speeds


def resolved(hours: Array) -> list[str]:
    """Return the waves that gain a whole turn, in this record, on zero and on each larger one."""
    steps = np.diff(np.unique(hours))
    length = np.minimum(steps, _LONGEST_COUNTED_GAP).sum()
    if length < _SHORTEST_RECORD or np.median(steps) > _LONGEST_STEP:
        return []
    speeds = np.append(0, arguments(list(WAVES))[1])
    return [
        name
        for k, name in enumerate(WAVES, 1)
        if np.abs(speeds[:k] - speeds[k]).min() * length >= 0.98
        and WAVES[name][1] >= _LEAST_MAIN
        and speeds[k] * np.median(steps) < 0.5
    ]


@dataclass(frozen=True, eq=False)
class Tides:
    """The Earth tide: the diurnal, semidiurnal and terdiurnal groups of waves.

    Each group gets its mean amplitude over the record, and its phase lag at Greenwich in degrees,
    with no nodal correction. The lesser waves, which slowly modulate them, are fitted under a
    penalty.

    Parameters
    ----------
    groups : str or sequence of str, optional
        The groups to fit, such as ["O1", "M2"]. By default, all that the record's length resolves.
    name : str, default "tides"
        The name under which the fit reports the term.
    hour : float, default 1
        The length of an hour, on an axis of plain numbers. Phases then count from 0.
    """

    groups: str | Sequence[str] | None = None
    name: str = "tides"
    _: KW_ONLY
    hour: float = 1.0

    def __post_init__(self) -> None:
        require_name(self.name, "Tides(name='earth tide')")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A cosine and a sine for each wave, with the penalty on the lesser ones.
        """
        hours = rows.x / rows.hour(self.hour)
        main = self._groups(hours[rows.used])
        lesser = [name for name in WAVES if name not in main]
        require_memory(rows.count * 2000, f"tides at {rows.count:,} times", "Average them first")
        start, speeds = arguments(main + lesser)
        if rows.is_time:
            start += speeds * (
                (rows.frame.labels(np.zeros(1))[0] - _J2000) / np.timedelta64(1, "h")
            )
        columns = wave_columns(rows.is_time * start[:, None] % 1 + speeds[:, None] * hours)
        main_columns, rest = np.hsplit(columns, [2 * len(main)])
        # With their likeness to the main waves taken out, the lesser ones leave those their means.
        known = np.column_stack([main_columns[rows.used], np.ones(rows.used.sum())])
        rest -= main_columns @ np.linalg.lstsq(known.T @ known, known.T @ rest[rows.used])[0][:-1]
        rest *= np.repeat([WAVES[name][1] for name in lesser], 2)
        return Design(
            columns,
            np.eye(columns.shape[1])[main_columns.shape[1] :] if lesser else None,
            labels=wave_labels(main + lesser),
            report=lambda estimate: WaveEstimate.of(estimate, main),
        )

    def _groups(self, hours: Array) -> list[str]:
        if self.groups is None:
            if names := resolved(hours):
                return names
            raise InputError(
                "the record resolves no tide. That takes 13 hours, of samples at most 5 hours apart"
            )
        names = [str(name).upper() for name in np.atleast_1d(self.groups)]
        if not names or not set(names) <= set(WAVES):
            raise InputError(f"its groups must be among {', '.join(WAVES)}, not {self.groups!r}")
        return list(dict.fromkeys(names))
