"""A stream of rows, in the forms in which the knots and the engine ask for theirs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from smooth.bases.spline.basis import Spline
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.columns import Columns
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.model.system import Centred
from smooth.errors import InputError
from smooth.fitting.observations import Observations, require_spread
from smooth.fitting.placement import PlacedRows
from smooth.fitting.streaming import passes
from smooth.geometry.crs import choose_frame
from smooth.geometry.domains.margin import margin_raster
from smooth.geometry.domains.site import Site
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Mask, bounds_of
from smooth.utils.cluster import Workers

_KEPT_WHOLE = 100_000  # rows


class Stream:
    """Its `sample` has a row from each of up to 512 × 512 occupied cells, and the extremes."""

    def __init__(
        self, workers: Workers, held: list[Any], weighted: bool, basis: Spline, crs: Any
    ) -> None:
        self._workers, self._held = workers, held
        self.missing = usable = 0
        ends = list[Array]()
        for missing, count, rows in self.each(
            passes.outline, (weighted, crs, basis.region, basis.domain)
        ):
            self.missing, usable = self.missing + missing, usable + count
            ends.append(rows)
        if not usable:
            raise InputError("too few points: no row has all its values")
        if not (rim := np.hstack(ends)).size:
            raise InputError(f"all {usable:,} points lie outside the region or the domain")
        frame = choose_frame([rim[0], rim[1]], crs)
        self.layout = layout = passes.Layout(weighted, frame, basis.region, basis.domain)
        # Sums about a point within the data keep their digits.
        origin = np.median(layout.split(rim)[1], axis=1)
        counts, logs, sums, rims = zip(*self.each(passes.moments, (layout, origin)), strict=True)
        self.count, self.log_weights, total = sum(counts), sum(logs), np.sum(sums, axis=0)
        if not self.count:
            raise InputError(f"all {usable:,} points lie outside the region or the domain")
        self.outside, self.weight = usable - self.count, float(total[0, 0])
        self.means = origin + total[0, 1:] / self.weight
        self.products = total[1:, 1:] - np.outer(total[0, 1:], total[0, 1:]) / self.weight
        self.sample = self._sampled(np.hstack(rims))
        self.site = _StreamedSite(self, basis)
        require_spread(self.site.points)

    def each(self, function: Callable[..., Any], shared: Any) -> Iterator[Any]:
        return self._workers.map(function, shared, self._held)

    def placed(self) -> PlacedRows:
        """Return the sample, as the rows of the result."""
        weights, (values, *_) = self.layout.split(self.sample)
        everything, site = np.ones(values.size, bool), self.site
        rows = Observations(
            site.frame, tuple(self.sample[:2]), site.points, values, weights, everything
        )
        return PlacedRows(rows, everything, site, self.outside, self.missing)

    def centred(self, names: Sequence[str]) -> "Summed":
        weights, (values, *columns) = self.layout.split(self.sample)
        terms = tuple(
            ColumnBlock(n, column[None]) for n, column in zip(names, columns, strict=True)
        )
        data, level = Data(self.site.points, values, weights, terms), float(self.means[0])
        parts = values - level, Columns.of(data, self.means[1:]), level
        return Summed(
            data, *parts, max(float(self.products[0, 0]), 0), self.log_weights, stream=self
        )

    def _sampled(self, rim: Array) -> Array:
        if self.count <= _KEPT_WHOLE:
            return np.hstack(
                [part for _, part in self.each(passes.one_in_each, (self.layout, None))]
            )
        points = self.layout.rows(rim)[0]
        if not np.ptp(points, axis=1).any():
            return rim  # one place, which is then refused
        lattice = margin_raster(bounds_of(points), self.count)
        firsts = np.full((len(rim), np.prod(lattice.cells)), np.nan)
        for cells, rows in self.each(passes.one_in_each, (self.layout, lattice)):
            new = np.isnan(firsts[0, cells])
            firsts[:, cells[new]] = rows[:, new]
        rim = passes.extremes(rim, *points)
        return np.unique(np.hstack([firsts[:, ~np.isnan(firsts[0])], rim]), axis=1)


class _StreamedSite(Site):
    def __init__(self, stream: Stream, basis: Spline) -> None:
        points, frame = stream.layout.rows(stream.sample)[0], stream.layout.frame
        super().__init__(points, frame, basis.region, basis.domain, basis.margin)
        self._stream, self.count = stream, stream.count

    def occupied(self, lattice: Lattice) -> Mask:
        return reduce(
            np.logical_or, self._stream.each(passes.occupied, (self._stream.layout, lattice))
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Summed(Centred):
    """Its sums are over all rows. Its `data` is the sample, which serves checks and diagnoses."""

    stream: Stream

    @property
    def count(self) -> int:
        return self.stream.count

    @property
    def weight(self) -> float:
        return self.stream.weight

    @cached_property
    def gram(self) -> Array:
        return self.stream.products[1:, 1:]

    def plain_gram(self) -> Array:
        return self.columns.gram()

    def column_projection(self) -> Array:
        return self.stream.products[0, 1:]

    def products(self, basis: BasisBlock) -> tuple[Any, Array, Any]:
        stream = self.stream
        parts = stream.each(passes.products, (stream.layout, stream.means, basis))
        gram, projected = reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), parts)
        return gram, projected, None

    def squares(self, basis: BasisBlock, coefficients: Array, residuals: Array) -> float:
        stream = self.stream
        return sum(stream.each(passes.squares, (stream.layout, stream.means, basis, coefficients)))
