"""The tides of a record in moving windows, which show how they change."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.engine.noise.correlation import usual_step
from smooth.errors import FitWarning, InputError
from smooth.fitting.fit import fit as fit_curve
from smooth.fitting.result import Fit
from smooth.series.clock import Duration
from smooth.series.posing import Posed
from smooth.terms.pressure import Pressure
from smooth.terms.tides import Tides, resolved
from smooth.terms.tides.factors import TideEstimate
from smooth.utils.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_WINDOWS, _LEAST_FILLED = 2000, 0.6
SHOWN = ("O1", "K1", "M2", "S2")


def tides_in_windows(
    fit: Fit, posed: Posed, length: Duration, step: Duration | None, progress: Progress | None
) -> pd.DataFrame:
    """Fit the tides, the pressure and a drift anew in each window. Other terms stay as they are."""
    tides = next((term for term in posed.terms if isinstance(term, Tides)), None)
    if tides is None:
        raise InputError("a `window` is for the tides, and this fit has none")
    whole, x = fit.terms[tides.name], fit.coordinates[0]
    tides = (
        replace(tides, unit=whole.unit or "unknown") if isinstance(whole, TideEstimate) else tides
    )
    width = fit.frame.distance(posed.clock.span(length, "window"), "`window`")
    stride = (
        width
        if step is None
        else fit.frame.distance(posed.clock.span(step, "window_step"), "`window_step`")
    )
    first, last = x[fit.used].min(), x[fit.used].max()
    usual = usual_step(x[fit.used])
    count = int((last + usual - first - width) / stride + 1e-6) + 1
    if last + usual - first < width * (1 - 1e-6) or count > _MOST_WINDOWS:
        raise InputError(
            f"the `window` must fit into the record, from 1 to {_MOST_WINDOWS:,} times"
        )
    air = next((term for term in posed.terms if isinstance(term, Pressure) and not term.lags), None)
    fitted = {tides.name, air and air.name}
    values = fit.values - sum(t.contribution for name, t in fit.terms.items() if name not in fitted)
    hour, tables = 3600.0 if posed.times.dtype.kind == "M" else tides.hour, []
    for number, start in enumerate(first + stride * np.arange(count), 1):
        rows = fit.used & (x >= start) & (x < start + width)
        if rows.sum() * usual < _LEAST_FILLED * width or not resolved(x[rows] / hour):
            continue
        if progress:
            progress(f"window {number} of {count}")
        pressure = np.asarray(air.values)[rows] if air else np.zeros(1)
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            part: Any = fit_curve(
                posed.times[rows],
                values[rows],
                terms=[tides, Pressure(pressure)] if np.ptp(pressure) else [tides],
                weights=None if posed.weights is None else posed.weights[rows],
                adaptive=False,
                noise=fit.correlation or posed.noise,
            ).terms[tides.name]
        names = ["factor", "lead"] * isinstance(part, TideEstimate) + ["amplitude", "phase"]
        columns = {key: getattr(part, key) for name in names for key in (name, f"{name}_stderr")}
        table = pd.DataFrame(columns).rename_axis("group").reset_index()
        table.insert(0, "time", fit.frame.labels(np.full(len(table), start + width / 2)))
        tables.append(table)
    if not tables:
        raise InputError("no `window` has enough rows for a tide. That takes at least 13 hours")
    return pd.concat(tables, ignore_index=True)


def window_rows(windows: pd.DataFrame) -> list[tuple[str, str]]:
    """Describe how far the main groups scatter, beside their errors."""
    name, texts = _quantities(windows)[0], []
    for group, rows in _shown(windows).items():
        scatter, error = rows[name].std(), np.sqrt((rows[f"{name}_stderr"] ** 2).mean())
        texts.append(
            f"{group}: {name} from {rows[name].min():.5g} to {rows[name].max():.5g}, "
            f"with a scatter of {scatter:.2g} and errors of {error:.2g}"
        )
    return [("windows", f"{windows['time'].nunique():,}"), *(("", text) for text in texts)]


def draw_windows(figure: "Figure", windows: pd.DataFrame) -> None:
    """Draw the main groups' factors and leads, or else their amplitudes and phases."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    groups, names = _shown(windows), _quantities(windows)
    figure.set_size_inches(9, 0.8 + 1.5 * len(groups))
    stack = figure.subplots(len(groups), 2, sharex=True, squeeze=False)
    style: Any = {"fmt": "o", "ms": 3.5, "lw": 0.9, "color": "#1f5fa8"}
    for pair, (group, rows) in zip(stack, groups.items(), strict=True):
        for axes, name, unit in zip(pair, names, ("", " (°)"), strict=True):
            values = np.unwrap(rows[name], period=360) if unit else rows[name].to_numpy()
            axes.errorbar(rows["time"], values, 1.96 * rows[f"{name}_stderr"], **style)
            axes.axhline(np.median(values), color="0.6", lw=0.6, zorder=0)
            axes.set_ylabel(f"{group} {name}{unit}")
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.spines[["top", "right"]].set_visible(False)
    if windows["time"].dtype.kind == "M":
        locator = AutoDateLocator(maxticks=7)  # type: ignore[no-untyped-call]
        stack[-1, 0].xaxis.set_major_locator(locator)
        stack[-1, 0].xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    figure.suptitle("The tides in each window, with 95% intervals", fontsize=11)


def _quantities(windows: pd.DataFrame) -> tuple[str, str]:
    located = "factor" in windows and windows["factor"].notna().any()
    return ("factor", "lead") if located else ("amplitude", "phase")


def _shown(windows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = {name: windows[windows["group"] == name] for name in SHOWN}
    return {name: rows for name, rows in groups.items() if len(rows)}
