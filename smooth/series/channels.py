"""A fitted record as a channel, whose own noise can then be estimated."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from smooth.engine.noise.channel import Channel
from smooth.fitting.result import Fit
from smooth.terms.relaxation import RelaxationEstimate


def channel_of(fit: Fit, without: Collection[str] = (), widest: int | None = None) -> Channel:
    """Return the rows that took part. The time constant of each relaxation has a column too."""
    assert fit.landscape is not None
    data = replace(fit.landscape.data, values=fit.values[fit.used])
    shares = [
        fit.terms[term.name].contribution[fit.used] if term.width else 0.0 for term in data.terms
    ]
    # With no columns, a term under a penalty stays at its share, however wide the others may be.
    terms = (replace(t, columns=t.columns[:0]) if widest and t.penalties else t for t in data.terms)
    channel = Channel.of(replace(data, terms=tuple(terms)), shares, without, widest)
    slopes = [
        decay.slope(channel.x)
        for term in fit.terms.values()
        if isinstance(term, RelaxationEstimate)
        for decay in term.estimated_decays(fit.frame)
    ]
    return replace(channel, columns=np.vstack([channel.columns, *slopes]))
