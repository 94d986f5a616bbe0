"""Which of the user's rows take part, and where. Every fit and every inversion begins here."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smooth.bases.choice import Basis
from smooth.engine.model.data import Data
from smooth.errors import InputError
from smooth.fitting.observations import Observations, require_spread
from smooth.geometry.domains.site import Site
from smooth.utils import masks
from smooth.utils.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class PlacedRows:
    """All the input `rows`, those of them that are `usable`, and the `site` that those occupy."""

    rows: Observations
    usable: Mask
    site: Site
    outside: int  # rows beyond the region or the domain
    missing: int  # rows that lack a value

    @classmethod
    def of(cls, rows: Observations, basis: Basis, within: Mask | bool = True) -> "PlacedRows":
        """Rows that are not `within` are left out, and the caller is to say why."""
        usable = rows.weighted & within
        points = tuple(masks.take(axis, usable) for axis in rows.points)
        if not usable.any():
            require_spread(points)
        site = Site(points, rows.frame, basis.region, basis.domain, basis.margin)
        if not site.covered.any():
            raise InputError(f"all {usable.sum():,} points lie outside the region or the domain")
        if outside := int(np.count_nonzero(~site.covered)):
            usable[usable] = site.covered
        require_spread(site.points)
        return cls(rows, usable, site, outside, int(np.count_nonzero(~rows.complete)))

    def without(self, lost: Mask, basis: Basis) -> "PlacedRows":
        """Leave out some of the usable rows. The caller is to say why."""
        if not lost.any():
            return self
        return replace(self.of(self.rows, basis, self.spread(~lost, False)), outside=self.outside)

    @property
    def values(self) -> Array:
        """Of the usable rows."""
        return masks.take(self.rows.values, self.usable)

    @property
    def weights(self) -> Array:
        """Of the usable rows, and 1 where the user gave none."""
        weights = self.rows.weights
        return np.ones(self.usable.sum()) if weights is None else weights[self.usable]

    def data(self) -> Data:
        """Return the usable rows, as the engine takes them."""
        weights = None if self.rows.weights is None else self.weights
        return Data(self.site.points, self.values, weights)

    def spread(self, values: NDArray[Any], filler: float | bool = np.nan) -> NDArray[Any]:
        """Return an entry for each input row, from those of the usable ones."""
        return masks.spread(values, self.usable, filler)
