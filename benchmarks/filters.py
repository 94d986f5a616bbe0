"""Filters against the exact field of prisms, beside Harmonica, and the coverage of their errors."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import harmonica
import numpy as np
import xarray as xr
from measure import print_table, seconds

import smooth
from smooth import filters
from smooth.utils.arrays import Array

SEEDS, SURVEYS, HALF = 5, 20, 30_000.0
AXIS = np.linspace(-HALF, HALF, 241)
X, Y = np.meshgrid(AXIS, AXIS)
FIELD = -50.0, 6.0  # inclination and declination


class Model:
    """Prisms within `reach` of the middle, on a sloping plane. Harmonica gives their fields."""

    def __init__(self, seed: int, count: int, reach: float) -> None:
        random = self.random = np.random.default_rng(seed)
        x, y = random.uniform(-reach, reach, (2, count))
        (a, b), top = random.uniform(500, 4000, (2, count)), random.uniform(1000, 4000, count)
        self.prisms = np.column_stack([x - a, x + a, y - b, y + b, -top - 2000, -top])
        self.strengths = random.uniform(0.3, 1, count) * random.choice([-1, 1], count)

    def gravity(self, x: Array, y: Array, z: float = 0.0, field: str = "g_z") -> Array:
        places = x, y, np.full(x.shape, z)
        return harmonica.prism_gravity(places, self.prisms, 400 * self.strengths, field)

    def magnetic(self, inclination: float, declination: float) -> Array:
        along = harmonica.magnetic_angles_to_vec(1, inclination, declination)
        vectors = [self.strengths * part for part in along]
        parts = harmonica.prism_magnetic((X, Y, 0 * X), self.prisms, vectors, "b")
        return np.tensordot(along, parts, 1)

    def slopes(self, x: Array, y: Array, way: str) -> Array:
        """In mGal/m, with no trend. Harmonica's z points down, and its unit is the Eötvös."""
        name, sign = {"up": ("g_zz", -1), "east": ("g_ez", 1), "north": ("g_nz", 1)}[way]
        return sign * 1e-4 * self.gravity(x, y, 0, name)

    def gaps(self, x: Array, y: Array) -> Array:
        angle, (east, north) = np.arctan2(y, x), self.random.uniform(-HALF / 3, HALF / 3, 2)
        edge = HALF * (0.92 + 0.06 * np.sin(7 * angle + east) + 0.02 * np.sin(23 * angle + north))
        return (np.maximum(abs(x), abs(y)) > edge) | (np.hypot(x - east, y - north) < 2000)


def plane(x: Array, y: Array) -> Array:
    return 20 + 2e-4 * x - 1e-4 * y


def gridded(values: Array, gaps: Array) -> xr.DataArray:
    return xr.DataArray(np.where(gaps, np.nan, values), {"northing": AXIS, "easting": AXIS})


def padded(apply: Callable[..., xr.DataArray], grid: xr.DataArray) -> Array:
    """As Harmonica's guide has it, and with the mean in the gaps, since it takes none."""
    import xrft

    widths = {name: size // 3 for name, size in grid.sizes.items()}
    level = float(grid.mean())
    return xrft.unpad(apply(xrft.pad((grid - level).fillna(0), widths)), widths).to_numpy()


def one_model(model: Model) -> Iterator[tuple[str, list[float]]]:
    gaps, trend = model.gaps(X, Y), plane(X, Y)
    grid, magnetic = (
        gridded(model.gravity(X, Y) + trend, gaps),
        gridded(model.magnetic(*FIELD), gaps),
    )

    def misses(truth: Array, *found: Array) -> list[float]:
        return [np.sqrt(np.mean((own - truth)[~gaps] ** 2)) / np.ptp(truth[~gaps]) for own in found]

    for name, height, ours in (
        ("2 km up", 2000, filters.upward),
        ("300 m down", -300, filters.downward),
    ):
        peer = padded(partial(harmonica.upward_continuation, height_displacement=height), grid)
        found = ours(grid, abs(height)).to_numpy(), peer + float(grid.mean())
        yield f"Continued {name}", misses(model.gravity(X, Y, height), *(f - trend for f in found))
    peers = harmonica.derivative_upward, harmonica.derivative_easting, harmonica.derivative_northing
    for way, slope, peer in zip(("up", "east", "north"), (0, 2e-4, -1e-4), peers, strict=True):
        found = filters.derivative(grid, way).to_numpy(), padded(peer, grid)
        yield f"Derivative, {way}", misses(model.slopes(X, Y, way) + slope, *found)
    peer = partial(harmonica.reduction_to_pole, inclination=FIELD[0], declination=FIELD[1])
    found = filters.reduce_to_pole(magnetic, *FIELD).to_numpy(), padded(peer, magnetic)
    yield "Reduced to the pole", misses(model.magnetic(90, 0), *found)


def accuracy() -> Iterator[list[str]]:
    within, beyond = (
        [dict(one_model(Model(seed, *sources))) for seed in range(SEEDS)]
        for sources in ((8, HALF / 2), (70, 1.5 * HALF))
    )
    for name in within[0]:
        worst = [np.max([own[name] for own in models], axis=0) for models in (within, beyond)]
        yield [name, *(f"{share:.2%}" for share in np.ravel(worst))]


def covered(model: Model) -> Iterator[tuple[str, float]]:
    x, y = model.random.uniform(-HALF, HALF, (2, 2500))
    x, y = np.array([x, y])[:, ~model.gaps(x, y)]
    values = model.gravity(x, y) + plane(x, y) + model.random.normal(0, 0.2, x.size)
    source = filters.FitGrid(smooth.fit((x, y), values), 600)

    def share(found: xr.Dataset, truth: Callable[[Array, Array], Array]) -> float:
        scores = ((found["value"] - truth(*np.meshgrid(found.x, found.y))) / found["stderr"]).values
        return float(np.mean(abs(scores[np.isfinite(scores)]) < 1.96))

    found = filters.upward(source, 2000)
    yield "Continued 2 km up", share(found, lambda x, y: model.gravity(x, y, 2000) + plane(x, y))
    found = filters.derivative(source, "up")
    yield "Derivative, up", share(found, partial(model.slopes, way="up"))
    found = filters.derivative(source, "east")
    yield "Derivative, east", share(found, lambda x, y: model.slopes(x, y, "east") + 2e-4)


def coverage() -> Iterator[list[str]]:
    within, beyond = (
        [dict(covered(Model(100 + seed, *sources))) for seed in range(SURVEYS // 2)]
        for sources in ((8, HALF / 2), (70, 1.5 * HALF))
    )
    for name in within[0]:
        shares = [[own[name] for own in models] for models in (within, beyond)]
        yield [name, *(f"{np.mean(own):.1%} ({min(own):.0%} at least)" for own in shares)]


def speed() -> Iterator[list[str]]:
    for count in (500, 2000):
        axis = np.linspace(-HALF, HALF, count)
        x, y = np.meshgrid(axis, axis)
        values = np.where(Model(0, 1, 0).gaps(x, y), np.nan, np.sin(x / 3000) * np.cos(y / 2000))
        elapsed = seconds(
            partial(filters.upward, xr.DataArray(values, {"y": axis, "x": axis}), 2000)
        )
        yield [f"{count:,} × {count:,}", f"{elapsed[0]:.1f}"]


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)  # of xrft
    header = ["Filter", "Sources within: smooth", "Harmonica", "Also beyond: smooth", "Harmonica"]
    print_table(f"RMS error over the range, the worst of {SEEDS} models", header, accuracy())
    header = ["Filter", "Sources within", "Also beyond"]
    print_table("Nodes within their 95% intervals", header, coverage())
    print_table("Upward continuation of a ragged grid", ["Nodes", "Seconds"], speed())


if __name__ == "__main__":
    main()
