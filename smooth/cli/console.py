"""Progress and warnings on standard error, and a fit as JSON."""

import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli.command import in_flags
from smooth.errors import FitWarning, InputError, MissingCodeWarning
from smooth.io.files.atomic import together
from smooth.utils.progress import Notice
from smooth.version import VERSION

if TYPE_CHECKING:
    from smooth.fitting.result import Fit

_QUIET_SECONDS = 5.0
LISTENER = ContextVar[Callable[[str], None] | None]("listener", default=None)


@contextmanager
def running(inputs: Iterable[Path | None]) -> Iterator[tuple[list[str], Callable[[str], None]]]:
    """Yield the warnings and progress of a command, whose outputs appear only if it succeeds."""
    with collected_warnings() as messages, progress() as report, together(inputs):
        yield messages, report


def command_line() -> str:
    return click.get_current_context().meta.get("command", "smooth")


def stamped(fit: "Fit", **more: Any) -> "Fit":
    """Add the command to the settings that the fit's outputs record."""
    return replace(fit, settings={**fit.settings, **more, "command": command_line()})


def stamp(attributes: dict[Any, Any]) -> dict[str, Any]:
    """Add the command to the settings in the `attrs` of a table or a grid, and return those."""
    settings: dict[str, Any] = json.loads(attributes["settings"]) | {"command": command_line()}
    attributes["settings"] = json.dumps(settings)
    return settings


def print_notes(notes: Iterable[str]) -> None:
    """Say on standard error how the input was read, in the command's flags."""
    for note in notes:
        click.echo(in_flags(note), err=True)


def print_summary(text: str) -> None:
    """Print a result's summary on standard output, in the command's flags."""
    click.echo(in_flags(text))


def print_json(summary: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """Print a result's summary as JSON, whose messages name the command's flags."""
    whole = _plain(summary, in_flags) | {"version": VERSION, "settings": _plain(settings, str)}
    click.echo(json.dumps(whole, indent=2))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that reports a step: on a terminal as a bar, and in a log as rare lines.

    A program that runs a command may set a `LISTENER` in their place.
    """
    if listener := LISTENER.get():
        yield listener
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("starting", total=None)

            def show(text: str) -> None:
                if isinstance(text, Notice):
                    bar.console.print(in_flags(text), markup=False, highlight=False)
                else:
                    bar.update(task, description=text)

            yield show
        return
    start = last = time.monotonic()

    def log(text: str) -> None:
        nonlocal last
        if isinstance(text, Notice):
            click.echo(in_flags(text), err=True)
        elif time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            click.echo(f"[{last - start:.0f} s] {text}", err=True)

    yield log


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that receives every `FitWarning`, and print them all when the work is done."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        try:
            yield messages
        except InputError as error:
            codes = [str(w.message) for w in caught if w.category is MissingCodeWarning]
            if codes and "`missing" not in str(error):
                raise type(error)(f"{error}. The cause may be this. {codes[0]}") from None
            raise
    messages += dict.fromkeys(str(warning.message) for warning in caught)
    messages[:] = map(in_flags, messages)
    for message in messages:
        click.echo(f"Warning: {message}", err=True)


def column_note(columns: dict[str, str]) -> str:
    return "Columns: " + ", ".join(f"{role} is {name!r}" for role, name in columns.items())


def missing_notes(account: Mapping[str, list[int]]) -> list[str]:
    lines = account.get("missing", [])
    listed = ", ".join(map(str, lines[:10])) + " and more" * (len(lines) > 10)
    return [f"Lines with a missing value: {listed}."] if lines else []


def describe(fit: "Fit") -> dict[str, Any]:
    """Return the numbers of a fit, under the names of its attributes."""
    names = ["omega", "sigma", "edf", "n_coefficients", "n_data", "n_outliers", "n_missing"]
    names += ["n_outside", "knot_spacing", "solver", "approximate", "noise_resolved", "on_bound"]
    names += ["outliers_capped", "correlation"]
    return {
        "abic": fit.abic,
        **{name: getattr(fit, name) for name in names},
        "terms": {name: term.describe() for name, term in fit.terms.items()},
        "adaptation": fit.adaptation and fit.adaptation.describe(),
    }


def _plain(item: Any, reword: Callable[[str], str]) -> Any:
    """Return the item with its text reworded, and with null for NaN, which JSON lacks."""
    if isinstance(item, Mapping):
        return {key: _plain(value, reword) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value, reword) for value in item]
    if isinstance(item, str):
        return reword(item)
    return None if isinstance(item, float) and not math.isfinite(item) else item
