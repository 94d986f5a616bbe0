"""The default fit beside GMT and kriging, on the held-out rows of six public surveys."""

import argparse
import shutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np
from holdout_sets import Split
from measure import print_table, seconds
from scipy.spatial import KDTree
from scipy.stats import gmean, norm
from surveys_data import SURVEYS
from surveys_methods import Prediction, default_fit, gmt, kriging

from smooth.utils.arrays import Array

Settings = dict[str, Callable[[Split], Prediction]]


@dataclass(frozen=True)
class Scores:
    """A method's figures over the rows that it answered. NaN stands for "not measured"."""

    mae: float = np.nan
    crps: float = np.nan
    covered: float = np.nan
    covered_where_rough: float = np.nan
    unanswered: float = np.nan
    seconds: float = np.nan


@dataclass(frozen=True)
class Comparison:
    held_rows: int
    ours: Scores
    gmt: Scores
    kriging: Scores

    @property
    def mae_ratio(self) -> float:
        return self.ours.mae / np.fmin(self.gmt.mae, self.kriging.mae)

    @property
    def crps_ratio(self) -> float:
        return self.ours.crps / self.kriging.crps


def roughness(split: Split) -> Array:
    """Return, for each held row, the scatter of the 12 nearest fitted values about their plane."""
    places = split.held[:2].T
    _, nearest = KDTree(split.fitted[:2].T, leafsize=16).query(places, k=12)
    neighbours = split.fitted.T[nearest]
    offsets, values = neighbours[..., :2] - places[:, None], neighbours[..., 2:]
    plane = np.insert(offsets, 0, 1, axis=2)
    # Neighbours on one flight line may not determine a plane, hence the pseudo-inverse.
    residuals = values - plane @ (np.linalg.pinv(plane) @ values)
    return residuals[..., 0].std(axis=1)


def score(split: Split, prediction: Prediction) -> Scores:
    """Compare a prediction with the held-out values.

    The continuous ranked probability score of a normal forecast with deviation s and error z·s is
    CRPS = s (z (2 Φ(z) − 1) + 2 φ(z) − 1/√π). The roughest fifth of the rows count as rough.
    """
    answered = np.isfinite(prediction.values)
    errors = (prediction.values - split.held[2])[answered]
    scores = Scores(mae=np.abs(errors).mean(), unanswered=np.count_nonzero(~answered))
    if prediction.deviations is None:
        return scores
    s = prediction.deviations[answered]
    z = errors / s
    crps = s * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    covered, scatter = np.abs(z) < 1.96, roughness(split)[answered]
    rough = scatter > np.quantile(scatter, 0.8)
    return replace(
        scores, crps=crps.mean(), covered=covered.mean(), covered_where_rough=covered[rough].mean()
    )


def best_scores(split: Split, settings: Settings) -> Scores:
    """Try each setting. Return the lowest MAE, with the rest from the setting of lowest CRPS.

    Choosing after seeing the held-out values favours the peers. Seconds are for all settings.
    """
    trials = []
    for name, method in settings.items():
        elapsed, prediction = seconds(partial(method, split))
        trials.append(replace(score(split, prediction), seconds=elapsed))
        print(f"  {name}: MAE {trials[-1].mae:.4g} in {elapsed:.1f} s", file=sys.stderr)
    if not trials:
        return Scores()
    best = min(trials, key=lambda trial: trial.mae if np.isnan(trial.crps) else trial.crps)
    total = sum(trial.seconds for trial in trials)
    return replace(best, mae=min(trial.mae for trial in trials), seconds=total)


def gmt_settings() -> Settings:
    if not shutil.which("gmt"):
        print("GMT is skipped, because `gmt` is not on PATH.")
        return {}
    return {
        f"GMT, {cells} cells, tension {tension}": partial(gmt, cells=cells, tension=tension)
        for cells in (256, 512, 1024)
        for tension in (0, 0.25)
    }


def kriging_settings() -> Settings:
    if not find_spec("gpboost"):
        print("Kriging is skipped, because GPBoost is absent. Run `pip install gpboost`.")
        return {}
    return {f"kriging, Matérn {order}": partial(kriging, smoothness=order) for order in (0.5, 1.5)}


def compare(names: list[str]) -> Iterator[tuple[str, Comparison]]:
    methods = [{"smooth": default_fit}, gmt_settings(), kriging_settings()]
    for name in names:
        try:
            split = SURVEYS[name]()
        except FileNotFoundError as error:
            print(
                f"{name} is skipped, because {error.filename} is absent. "
                "Set SMOOTH_TEST_DATA to the folder of public data."
            )
            continue
        print(name, file=sys.stderr)
        scores = (best_scores(split, settings) for settings in methods)
        yield name, Comparison(split.held.shape[1], *scores)


def cells(style: str, *figures: float) -> list[str]:
    return ["" if np.isnan(figure) else format(figure, style) for figure in figures]


def error_rows(results: dict[str, Comparison]) -> Iterator[list[str]]:
    for name, result in results.items():
        mae = cells("#.4g", result.ours.mae, result.gmt.mae, result.kriging.mae)
        crps = cells("#.4g", result.ours.crps, result.kriging.crps)
        mae_ratio, crps_ratio = cells(".3f", result.mae_ratio, result.crps_ratio)
        yield [name, *mae, mae_ratio, *crps, crps_ratio]
    ratios = [(result.mae_ratio, result.crps_ratio) for result in results.values()]
    mae_ratio, crps_ratio = cells(".3f", *gmean(ratios))
    yield ["Geometric mean", "", "", "", mae_ratio, "", "", crps_ratio]


def coverage_rows(results: dict[str, Comparison]) -> Iterator[list[str]]:
    for name, result in results.items():
        ours, peer = result.ours, result.kriging
        shares = ours.covered, peer.covered, ours.covered_where_rough, peer.covered_where_rough
        yield [name, *cells(".1%", *shares)]


def cost_rows(results: dict[str, Comparison]) -> Iterator[list[str]]:
    for name, result in results.items():
        methods = result.ours, result.gmt, result.kriging
        counts = cells(",.0f", result.held_rows, *(scores.unanswered for scores in methods))
        yield [name, *counts, *cells(".1f", *(scores.seconds for scores in methods))]


def print_results(results: dict[str, Comparison]) -> None:
    header = [
        "Survey",
        "MAE: smooth",
        "GMT",
        "Kriging",
        "Ratio",
        "CRPS: smooth",
        "Kriging",
        "Ratio",
    ]
    print_table("Errors, and the ratio of ours to the best peer's", header, error_rows(results))
    header = ["Survey", "Covered: smooth", "Kriging", "Where rough: smooth", "Kriging"]
    print_table("Held-out values within their 95% intervals", header, coverage_rows(results))
    header = ["Survey", "Held out", "No value: smooth", "GMT", "Kriging"]
    header += ["Seconds: smooth", "GMT", "Kriging"]
    print_table("Unanswered rows, and the time for all settings", header, cost_rows(results))


def main() -> None:
    parser, known = argparse.ArgumentParser(description=__doc__), ", ".join(SURVEYS)
    parser.add_argument("surveys", nargs="*", help=f"any of {known} (default: all)")
    names = parser.parse_args().surveys or list(SURVEYS)
    for name in names:
        if name not in SURVEYS:
            parser.error(f"There is no survey called {name!r}. Choose from {known}.")
    if results := dict(compare(names)):
        print_results(results)


if __name__ == "__main__":
    main()
