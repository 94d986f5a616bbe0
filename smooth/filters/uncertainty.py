"""What a filtered fit could be wrong by: the fit's own errors, and the field beyond the survey."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from smooth.filters.filling import Filling
from smooth.filters.fourier import Extended
from smooth.utils.arrays import Array

_BAND = 0.06  # of the survey's width: the rim that is left out to see how well the filling does
_NEIGHBOURHOOD = 0.2  # of that width
_TRIALS = 3


def extended_errors(
    field: Extended, errors: Iterator[Array], random: np.random.Generator
) -> Iterator[Extended]:
    """Yield each field of `errors` at the user's nodes, with a guess at the padding's own error.

    That guess is how far the padding misses a random field with the survey's spectrum.
    """
    padding, scale = field.padding, _local_scale(field, random)
    for error in errors:
        unseen = scale * _like(field, random)
        extended = padding.extended(padding.padded(error) - unseen)
        yield Extended(padding, extended.rest + unseen, extended.trend)


def _like(field: Extended, random: np.random.Generator) -> Array:
    white = fft.rfft2(random.standard_normal(field.rest.shape), workers=-1)
    shaped = white * abs(field.spectrum) / np.sqrt(field.rest.size)
    return fft.irfft2(shaped, field.rest.shape, workers=-1)


def _local_scale(field: Extended, random: np.random.Generator) -> Array:
    """Return how much harder the real field is to carry past the edge than a random one is."""
    known, steps = field.padding.known, field.padding.ground.steps
    width = np.sqrt(known.sum() * steps[0] * steps[1])
    depth = ndimage.distance_transform_edt(known, steps[::-1])
    core = depth > min(max(_BAND * width, 1.5 * max(steps)), depth.max() / 2)
    band, filling = known & ~core, Filling(core, steps)
    if not band.any():  # the survey is only a node or two wide
        return np.full(known.shape, np.sqrt(known.size / known.sum()))

    def misses(values: Array) -> Array:
        return np.where(band, filling(values) - values, 0) ** 2

    def blurred(values: Array) -> Array:
        gains = 1 / (1 + (field.padding.k * _NEIGHBOURHOOD * width / 2) ** 2) ** 2
        return np.maximum(fft.irfft2(gains * fft.rfft2(values), values.shape), 0)

    usual = np.mean([misses(_like(field, random))[band].mean() for _ in range(_TRIALS)])
    if not usual > 0:
        return np.zeros(known.shape)
    seen, near = misses(field.rest), blurred(band.astype(float))
    floor = 1e-3 * near.max()  # far from the band, the mean of all its misses
    return np.sqrt((blurred(seen) + floor * seen[band].mean()) / (near + floor) / usual)
