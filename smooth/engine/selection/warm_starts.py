"""Warm starts: where the best weights lay on the bases tried so far."""

import numpy as np

from smooth.engine.selection.diagnosis import noise_resolved, saturated
from smooth.engine.selection.search import Search, Start


class WarmStarts:
    def __init__(self) -> None:
        self._starts: dict[float, Start] = {}  # by the resolution of the basis

    def add(self, search: Search) -> None:
        """Keep a search's weights, unless ABIC is so flat there that the next could not leave."""
        flat = "upper" in search.bounded().values() or not noise_resolved(search)
        if flat or saturated(search):
            self._starts.clear()
        else:
            self._starts[search.system.basis.resolution] = search.handover()

    def start(self, resolution: float) -> Start | None:
        """Carry the log weights of the two nearest bases on, in a line, to this resolution."""
        nearest = sorted(self._starts, key=lambda known: abs(known - resolution))[:2]
        if len(nearest) < 2:
            return self._starts[nearest[0]] if nearest else None
        near, far = (self._starts[known] for known in nearest)
        ratios = np.divide(
            near.weights, far.weights, out=np.ones_like(far.weights), where=far.weights > 0
        )
        share = np.clip((resolution - nearest[0]) / (nearest[0] - nearest[1]), -1, 1)
        return Start(near.weights * np.clip(ratios, 0.2, 5) ** share, near.correction)
