"""Progress and warnings on standard error, and a fit as JSON."""

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from smooth.errors import FitWarning

if TYPE_CHECKING:
    from smooth.result import Fit

_QUIET_SECONDS = 5.0


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that reports a step: on a terminal as a bar, and in a log as rare lines."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("starting", total=None)
            yield lambda text: bar.update(task, description=text)
        return
    start = last = time.monotonic()

    def log(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            click.echo(f"[{last - start:.0f} s] {text}", err=True)

    yield log


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that receives every `FitWarning`, and print them all when the work is done."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)
    for message in messages:
        click.echo(f"Warning: {message}", err=True)


def column_note(columns: dict[str, str]) -> str:
    return "Columns: " + ", ".join(f"{role} is {name!r}" for role, name in columns.items())


def missing_notes(lines: list[int]) -> list[str]:
    listed = ", ".join(map(str, lines[:10])) + " and more" * (len(lines) > 10)
    return [f"Lines with a missing value: {listed}."] if lines else []


def describe(fit: "Fit") -> dict[str, Any]:
    """Return the numbers of a fit, under the names of its attributes."""
    names = ["omega", "sigma", "edf", "n_coefficients", "n_data", "n_outliers", "n_missing"]
    names += ["n_outside", "knot_spacing", "solver", "approximate", "noise_resolved", "on_bound"]
    names += ["outliers_capped", "correlation"]
    return {
        "abic": fit.abic if math.isfinite(fit.abic) else None,
        **{name: getattr(fit, name) for name in names},
        "terms": {name: _finite(term.describe()) for name, term in fit.terms.items()},
    }


def _finite(item: Any) -> Any:
    """JSON has no NaN, so that becomes null."""
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, list):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
