"""Which rows of a fit take part, with its terms, and how those rows lie."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smooth.bases.choice import Basis
from smooth.engine.noise.copies import copied_rows
from smooth.errors import InputError
from smooth.fitting.lines import Lines, runs_to_leave_out
from smooth.fitting.observations import Observations, require_spread
from smooth.fitting.placement import PlacedRows
from smooth.geometry.domains.site import Site
from smooth.terms.line_levels import NAME
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Rows, Term
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Indices, Mask
from smooth.utils.masks import take


@dataclass(frozen=True, eq=False)
class Prepared:
    placed: PlacedRows
    terms: TermSet  # the user's, and last any levels of the lines
    copies: Mask  # among the input rows
    lines: Lines | None = None
    groups: Indices | None = None  # of the usable rows, to be left out together


def prepare(
    rows: Observations, terms: list[Term], basis: Basis, adaptive: bool, labels: Any
) -> Prepared:
    """`labels` are those of the lines, or None to find them, or False for none."""
    placed, term_set = _place(rows, terms, basis)
    copies, labelled = np.zeros(rows.values.size, bool), labels is not None and labels is not False
    if adaptive and (copied := copied_rows(term_set.data())).any():
        copies, outside = placed.spread(copied, False), placed.outside
        placed, term_set = _place(placed.rows, terms, basis, placed.usable & ~copies)
        placed = replace(placed, outside=outside)
    if rows.frame.dimensions == 1 and labelled:
        raise InputError("`lines` belong to a surface. On a curve, use smooth.Offsets")
    if rows.frame.dimensions == 1 or not (adaptive or labelled):
        return Prepared(placed, term_set, copies)

    gap = placed.site.gap
    lines = None if labels is False else Lines.of(placed, labels, gap)
    groups = runs_to_leave_out(placed, lines, gap)
    if lines is not None and not labelled and _has_levels(terms, term_set, lines.count):
        lines = None
    if lines is not None:
        if any(term.name == NAME for term in terms):
            raise InputError(f"two terms are named {NAME!r}")
        term_set.states.append(TermState(lines.term(), term_set.rows))
        if lines.bad:
            term_set.readings = replace(term_set.readings, weights=placed.weights * lines.weights())
    return Prepared(placed, term_set, copies, lines, groups)


def _has_levels(terms: list[Term], term_set: TermSet, count: int) -> bool:
    """Say whether the user's own terms already stand for the lines' levels."""
    pairs = zip(terms, term_set.data().terms, strict=True)
    return any(t.name == NAME or (isinstance(t, Offsets) and b.width > count / 4) for t, b in pairs)


def _place(
    rows: Observations, terms: list[Term], basis: Basis, within: Mask | bool = True
) -> tuple[PlacedRows, TermSet]:
    """Settle which rows can take part, and give each term its design for those."""

    def designed(usable: Mask) -> list[TermState]:
        if terms or rows.points is not rows.coordinates:  # else the placing checks the same
            near = usable & inside if (usable & inside).any() else usable
            require_spread(tuple(take(axis, near) for axis in rows.coordinates))
        return [
            TermState(term, Rows(rows.coordinates, usable.copy(), rows.frame)) for term in terms
        ]

    weighted, inside = rows.weighted, np.ones(rows.values.size, bool)
    if basis.region is not None or not isinstance(basis.domain, str):
        inside = Site(rows.points, rows.frame, basis.region, basis.domain, None).covered
    states = designed(weighted)
    for state in states:
        missing = state.missing()
        if missing[weighted].all():
            raise InputError(f"too few points: term {state.name!r} has no value in any usable row")
        rows = replace(rows, complete=rows.complete & ~missing)
    placed = PlacedRows.of(rows, basis, within)
    if not np.array_equal(placed.usable, weighted):
        states = designed(placed.usable)
    for state in states:
        state.drop_unmet(placed.usable)
    return placed, TermSet(states, Rows(rows.coordinates, placed.usable, rows.frame), placed.data())
