"""Counts, lists and aligned summaries, as messages and results print them."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import SupportsInt, TypeAlias

from smooth.utils.encodings import printable

# The lines of a summary, each with a name and a text.
SummaryRows: TypeAlias = list[tuple[str, str]]


def some(noun: str, items: Iterable[object], most: int = 10) -> str:
    """Write "stations A, B and 3 more"."""
    items = list(items)
    more = f" and {len(items) - most:,} more" * (len(items) > most)
    return f"{noun}{'s' * (len(items) > 1)} {', '.join(map(str, items[:most]))}{more}"


def count_rows(count: SupportsInt) -> str:
    """Write "1 row" or "2,500 rows"."""
    return "1 row" if count == 1 else f"{int(count):,} rows"


def aligned(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Return a line for each name and value, with the values in one column."""
    width = max((len(name) for name, _ in rows), default=0)
    return [f"  {name:<{width}}  {value}" for name, value in rows]


def summary_text(title: str, rows: Sequence[tuple[str, str]], notes: Sequence[str] = ()) -> str:
    """Return a title, aligned rows below it, and then the notes, in a form that prints here."""
    lines = aligned([(printable(name), text) for name, text in rows])
    return printable("\n".join([title, *lines, *(f"Note: {note}" for note in notes)]))


def summary_html(title: str, rows: Sequence[tuple[str, str]], notes: Sequence[str] = ()) -> str:
    """Return the same as `summary_text`, as a table for a notebook."""
    style = 'style="text-align: left; vertical-align: top"'
    cells = "".join(
        f"<tr><th {style}>{escape(name)}</th><td {style}>{escape(text)}</td></tr>"
        for name, text in [*rows, *(("note", note) for note in notes)]
    )
    # The classes keep MathJax from reading a $ in a name as the start of a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        f"<table>{cells}</table></div>"
    )


def duration_text(length: float, in_seconds: bool, error: float = 0.0) -> str:
    """Write a length of time, with any error, in a unit that suits it."""
    units = {"years": 2 * 365.25 * 86400, "days": 2 * 86400, "hours": 2 * 3600, "minutes": 120}
    unit = next((name for name, least in units.items() if length >= least), "seconds")
    size, unit = (units.get(unit, 2) / 2, f" {unit}") if in_seconds else (1, "")
    return f"{length / size:.4g}" + f" ± {error / size:.2g}" * bool(error > 0) + unit
