"""The lines of a file that took no part in a result, or perhaps should not have, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

_MOST_RUNS = 10
_SKIPPED = {
    "titles": "above the table",
    "units": "below the names",
    "notes": "of notes",
    "repeated headers": "repeating the header",
    "empty rows": "with nothing in",
    "totals": "of totals",
    "footers": "below the table",
}
_LEFT_OUT = {
    "missing": "with a missing value",
    "zero weight": "with a weight of 0",
    "outside": "outside the region or the domain",
    "inactive": "marked as not active",
    "copies": "copying another exactly",
}


class Account(dict[str, list[int]]):
    """The lines of a file that took no part in a result, by their reason.

    `unit` is what they count: a "line" of text, or a "row" of a sheet or a DataFrame.
    """

    def __init__(self, lines: Mapping[str, list[int]], unit: str = "line") -> None:
        super().__init__(lines)
        self.unit = unit

    def __deepcopy__(self, memo: object) -> "Account":
        # pandas copies `attrs` deeply in every operation, which is slow for a long list of lines.
        return Account(self, self.unit)


def accounted(account: Mapping[str, Sequence[int]], unit: str = "line") -> list[tuple[str, str]]:
    """Return pairs such as ("left out", "2 rows with a missing value: lines 6, 9")."""
    phrases = []
    for verb, noun, reasons in (("skipped", unit, _SKIPPED), ("left out", "row", _LEFT_OUT)):
        for reason, words in reasons.items():
            if count := len(lines := account.get(reason, ())):
                s = "s" * (count > 1)
                phrases.append((verb, f"{count:,} {noun}{s} {words}: {unit}{s} {runs(lines)}"))
    return phrases


def runs(lines: Sequence[int]) -> str:
    """Write 1, 2, 3, 7 as "1–3, 7"."""
    numbers = np.asarray(lines)
    *parts, rest = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1)[:_MOST_RUNS] + 1)
    more = len(parts) == _MOST_RUNS
    texts = [
        f"{part[0]}–{part[-1]}" if part.size > 2 else ", ".join(map(str, part))
        for part in (parts if more else [*parts, rest])
    ]
    return ", ".join(texts) + " and more" * more
