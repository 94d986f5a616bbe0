"""The named waves that can head a group, and which of them a record resolves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smooth.terms.tides.catalogue import angles, speeds
from smooth.utils.arrays import Array, Indices


class Head(NamedTuple):
    doodson: str
    quarters: int  # of a turn, that make its argument that of a cosine
    chosen: str  # by default: "always", only with a "position", or "never"


# The largest come first, and the long-period ones last.
HEADS = {
    "M2": Head("255555", 0, "always"),
    "K1": Head("165555", 1, "always"),
    "S2": Head("273555", 0, "always"),
    "O1": Head("145555", -1, "always"),
    "P1": Head("163555", -1, "always"),
    "N2": Head("245655", 0, "always"),
    "K2": Head("275555", 0, "always"),
    "Q1": Head("135655", -1, "always"),
    "NU2": Head("247455", 0, "always"),
    "M1": Head("155655", 1, "always"),
    "J1": Head("175455", 1, "always"),
    "MU2": Head("237555", 0, "always"),
    "L2": Head("265455", 2, "always"),
    "T2": Head("272556", 0, "always"),
    "2N2": Head("235755", 0, "always"),
    "OO1": Head("185555", 1, "always"),
    "RHO1": Head("137455", -1, "always"),
    "M3": Head("355555", 2, "always"),
    "SIG1": Head("127555", -1, "always"),
    "PI1": Head("162556", -1, "never"),
    "2Q1": Head("125755", -1, "never"),
    "PHI1": Head("167555", 1, "position"),
    "EPS2": Head("227655", 0, "never"),
    "LAM2": Head("263655", 2, "never"),
    "ETA2": Head("285455", 0, "never"),
    "CHI1": Head("157455", 1, "never"),
    "THE1": Head("173655", 1, "never"),
    "SO1": Head("183555", 1, "never"),
    "TAU1": Head("147555", 1, "never"),
    "PSI1": Head("166554", 1, "position"),
    "S1": Head("164556", 1, "position"),
    "UPS1": Head("195455", 1, "never"),
    "MN3": Head("345655", 2, "never"),
    "M4": Head("455555", 0, "never"),
    "MF": Head("075555", 0, "position"),
    "MM": Head("065455", 0, "position"),
    "MTM": Head("085455", 0, "never"),
    "SSA": Head("057555", 0, "never"),
}
_SHORTEST_RECORD, _LONGEST_STEP, _LONGEST_COUNTED_GAP = 13.0, 5.0, 24.0  # hours
_LONG_PERIOD_TURNS = 2.0  # in fewer, such a wave is hard to tell from the drift


def multiples(names: Sequence[str]) -> Indices:
    """Return each wave's multiples of the lunar time and of the first five mean longitudes."""
    return np.array([list(map(int, HEADS[name].doodson)) for name in names]) - [0, 5, 5, 5, 5, 5]


def arguments(names: Sequence[str]) -> tuple[Array, Array]:
    """Return each wave's argument at Greenwich at J2000, in turns, and its turns in an hour."""
    digits, start = multiples(names), np.vstack(angles(np.zeros(1), 0.0))[:6, 0] / (2 * np.pi)
    return digits @ start + [HEADS[name].quarters / 4 for name in names], speeds(digits)


def counted_length(hours: Array) -> float:
    """Return the length of a record, in which a long gap counts for little."""
    return float(np.minimum(np.diff(np.unique(hours)), _LONGEST_COUNTED_GAP).sum())


def resolved(hours: Array, located: bool = False) -> list[str]:
    """Return the waves that gain a whole turn, in this record, on zero and on each larger one."""
    steps, length = np.diff(np.unique(hours)), counted_length(hours)
    if length < _SHORTEST_RECORD or (step := np.median(steps)) > _LONGEST_STEP:
        return []
    rates = np.append(0, speeds(multiples(list(HEADS))))
    return [
        name
        for k, (name, head) in enumerate(HEADS.items(), 1)
        if head.chosen in ("always", "position")[: 1 + located]
        and np.abs(rates[:k] - rates[k]).min() * length >= 0.98
        and rates[k] * length >= _LONG_PERIOD_TURNS * head.doodson.startswith("0")
        and rates[k] * step < 0.5
    ]
