"""A survey's readings as a network of occupations, with and without the bad ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.gravity._survey.diagnosis import at
from smooth.gravity._survey.loops import Occupations, find_loops, straight_drift
from smooth.gravity._survey.occupations import average_occupations, number_groups
from smooth.gravity._survey.screening import NOMINAL_ERROR, SMALLEST_BLUNDER, Findings, screen
from smooth.utils.arrays import Indices
from smooth.utils.text import some

_PLACE = ["longitude", "latitude", "height", "height_ellipsoidal"]


@dataclass(frozen=True, eq=False)
class Network:
    rows: pd.DataFrame  # the readings, each with its `corrected` value and its `occupation`
    known: pd.DataFrame  # the bases
    visits: pd.DataFrame  # indexed by `occupation`
    names: pd.Index  # of the stations, in the order of their first readings
    occupations: Occupations
    runs: Indices  # of each occupation

    @classmethod
    def of(cls, rows: pd.DataFrame, known: pd.DataFrame, longest_rest: float) -> "Network":
        """Begin a new run wherever a meter rested, or its `loop` changes."""
        visits, names, occupations = _averaged(rows, known)
        new = (np.diff(occupations.meters) != 0) | (np.diff(occupations.hours) > longest_rest)
        runs = np.cumsum(np.append(0, new))
        if (untied := occupations.untied(runs)).any():
            raise InputError(
                f"no base is tied to {some('station', names[untied], 50)}. Give one of them as a "
                f"base, or allow a rest of more than {longest_rest:g} h within a loop (`max_gap`)"
            )
        if "loop" in rows:
            loops = pd.factorize(rows.groupby("occupation")["loop"].first())[0]
            runs = occupations.broken(runs, np.flatnonzero(np.diff(loops)) + 1)
        return cls(rows, known, visits, names, occupations, runs)

    def revised(self, kept: pd.DataFrame, tares: Indices) -> "Network":
        """Keep only these readings, and begin a new run at each of these occupations."""
        visits, names, occupations = _averaged(kept, self.known)
        runs = occupations.broken(self.runs[visits.index], np.searchsorted(visits.index, tares))
        return Network(kept, self.known, visits, names, occupations, runs)

    def stations(self) -> pd.DataFrame:
        by_time = self.visits.sort_values("time", kind="stable").groupby("station", sort=False)
        facts = by_time.agg(
            n_occupations=("time", "size"), time=("time", "first"), meter=("meter", "first")
        )
        stations = self.known.reindex(facts.index).join(facts)
        stations.insert(3, "base", stations["gravity"].notna())
        stations["time"] = stations["time"].dt.round("s")
        places = self.rows.groupby("station")[_PLACE].quantile(0.5, interpolation="lower")
        return stations.join(places.dropna(axis=1, how="all"))


def _averaged(
    rows: pd.DataFrame, known: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Index, Occupations]:
    visits = average_occupations(rows)
    times = visits["time"]
    if (twice := visits.duplicated(["meter", "time"])).any():
        raise InputError(
            f"one meter is at two stations at {times[twice].iloc[0]}. Give each reading its time "
            "of day, and each meter its name"
        )
    names = pd.Index(visits.sort_values("time", kind="stable")["station"].unique())
    occupations = Occupations(
        pd.factorize(visits["meter"])[0],
        names.get_indexer(pd.Index(visits["station"])),
        (times - times.min()).dt.total_seconds().to_numpy() / 3600,
        visits["reading"].to_numpy(),
        known["gravity"].reindex(names).to_numpy(),
        known["stderr"].reindex(names).fillna(0).to_numpy(),
    )
    return visits, names, occupations


@dataclass(frozen=True, eq=False)
class Screened:
    network: Network
    rejected: pd.DataFrame
    tares: pd.DataFrame
    sigma: float  # of one sound occupation, whatever the bases and the scales
    warnings: list[str]
    doubts: dict[str, float]  # of the stations that may lie on either side of a tare


def without_blunders(network: Network, reject: bool) -> Screened:
    """Test the readings. Unless `reject`, only their σ is found."""
    rows, occupations = network.rows, network.occupations
    rows = rows.assign(group=number_groups(rows, SMALLEST_BLUNDER))
    groups = rows.groupby("group").agg(
        occupation=("occupation", "first"),
        meter=("meter", "first"),
        station=("station", "first"),
        time=("time", "first"),
        reading=("corrected", "mean"),
        count=("corrected", "size"),
    )
    runs = find_loops(occupations, network.runs)
    parents, means, counts = (groups[k].to_numpy() for k in ("occupation", "reading", "count"))
    rough = straight_drift(occupations, runs, NOMINAL_ERROR).gravity
    findings = screen(occupations, runs, rough, (parents, means, counts))
    if not reject:
        findings = Findings(sigma=findings.sigma)

    kept = rows[~rows["group"].isin(list(findings.rejected))]
    network = network.revised(kept, parents[list(findings.tares)])
    misses = rows["group"].map(findings.rejected) + rows["corrected"] - means[rows["group"]]
    listed = rows.assign(reading=rows["corrected"], miss=misses)[misses.notna()]
    order = ("meter", "station", "time", "reading", "miss", "file", "line")
    listed = listed[[name for name in order if name in listed]].reset_index(drop=True)
    tares = groups.loc[list(findings.tares), ["meter", "station", "time"]].reset_index(drop=True)
    tares["size"] = np.array(list(findings.tares.values()), float)
    doubts = {name: size for among, size in findings.unplaced for name in groups["station"][among]}
    return Screened(
        network, listed, tares, findings.sigma, _told(findings, groups, listed, tares), doubts
    )


def _told(
    findings: Findings, groups: pd.DataFrame, rejected: pd.DataFrame, tares: pd.DataFrame
) -> list[str]:
    messages = []
    if count := len(rejected):
        worst = sorted(findings.rejected, key=lambda group: -abs(findings.rejected[group]))
        messages.append(
            f"Rejected {count:,} reading{'s' * (count > 1)} that the others contradict by up to "
            f"{rejected['miss'].abs().max():.3f} mGal, at {at(groups.loc[worst])}. "
            "`reject=False` keeps all."
        )
    if len(tares):
        sizes = ", ".join(f"{size:+.3f}" for size in tares["size"][:5])
        messages.append(
            f"The meter's level jumped by {sizes} mGal (a tare), at or before {at(tares)}. It has "
            "a new level from there. The errors of any stations that may lie on either side allow "
            "for that."
        )
    messages += [
        f"The readings at {at(groups.loc[rivals])} disagree by {size:.3f} mGal, and nothing shows "
        "which is wrong, so all were kept."
        for rivals, size in findings.undecided[:5]
    ]
    return messages
