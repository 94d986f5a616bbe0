"""Counts, lists and aligned summaries, as messages and results print them."""

from collections.abc import Iterable, Sequence
from typing import SupportsInt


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
    """Return a title, aligned rows below it, and then the notes."""
    return "\n".join([title, *aligned(rows), *(f"Note: {note}" for note in notes)])
