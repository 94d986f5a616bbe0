"""Rows that sum up the others, as a spreadsheet's user adds them below a table."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smooth.io.columns import names as usual
from smooth.io.tables.layout import SPACES, Layout, is_date, is_value
from smooth.io.tables.numerals import NUMERAL, parse_numbers
from smooth.utils.arrays import Array

_TOTALS = (
    "total totals grandtotal subtotal totaux totale totales totaal totalt soustotal totalgénéral "
    "summe gesamt gesamtsumme gesamtergebnis insgesamt zwischensumme итого всего сумма "
    "合計 総計 小計 総合計 合计 总计 小计 합계"
)
# Each statistic, the words that hardly name anything else, and those that may name a station.
_WORDS: tuple[tuple[Callable[[Array], Any], str, str], ...] = (
    (np.sum, f"{_TOTALS} sum sums", "tot somme suma soma somma summa σ 計"),
    (
        np.mean,
        "mean means avg average averages mittelwert durchschnitt moyenne promedio "
        "среднее 平均 平均値",
        "ave mittel media média",
    ),
    (np.median, "median 中央値", ""),
    (np.min, "minimum 最小 最小値", "min"),
    (np.max, "maximum 最大 最大値", "max"),
    (np.size, "count anzahl 件数 個数", "n"),
    (np.ptp, "", "range"),
    (lambda values: np.var(values, ddof=1), "variance 分散", "var"),
    (lambda values: np.std(values, ddof=1), "stdev stddev standarddeviation 標準偏差", "std sd"),
)
_STATISTICS = {word: kind for kind, *words in _WORDS for word in " ".join(words).split()}
_PLAIN = {word for _, words, _ in _WORDS for word in words.split()}
_SUBTOTALS = [
    spell(word) + mark
    for word in (*_TOTALS.split(), "grand total", "sub total", "sub-total", "sum")
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for mark in ("", ":")
]
_FEWEST_ROWS = 5  # among fewer, a row may well be the sum of the others by chance


def label_of(row: Sequence[str], delimiter: str) -> tuple[int, str] | None:
    """Return the column and the plain form of a word such as "Total:" in a row, if it has one."""
    words = [(k, cell) for k, cell in enumerate(row) if cell and not is_value(cell)]
    if delimiter == SPACES and words:  # which part "Grand Total"
        words = [(words[0][0], " ".join(cell for _, cell in words))]
    labels = ((k, _plain(cell)) for k, cell in words)
    # After a number, N is a hemisphere.
    return next(
        ((k, word) for k, word in labels if word in _STATISTICS and (word != "n" or not k)), None
    )


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:60]).casefold()
    return re.sub(r"\(.*\)|\b(?:of .*|all|overall|values?|rows?|columns?)\b|[\W_]", "", text)


def count_real(rows: Sequence[list[str]], cells: pd.DataFrame, layout: Layout, decimal: str) -> int:
    """Count the first of some labelled `rows`, below the `cells`, that are data after all."""
    labels = [label for row in rows if (label := label_of(row, layout.delimiter))]
    several = len({_STATISTICS[word] for _, word in labels}) > 1
    for count, (row, (column, word)) in enumerate(zip(rows, labels, strict=True)):
        if len(row) != layout.width and layout.delimiter == SPACES:
            return count
        above = cells.iloc[-1000:, min(column, layout.width - 1)].dropna().astype(str).str.strip()
        if any(map(is_date, row)) or any(_plain(cell) in _STATISTICS for cell in above.unique()):
            continue  # the word is a remark, or names a kind of row
        is_code = re.fullmatch("[A-Z]{1,3}", row[column])  # as a station may have
        is_plain = (word in _PLAIN or several) and not is_code
        leads = not any(row[:column]) or word in _TOTALS.split()
        heading = layout.names[column] if layout.names and column < layout.width else ""
        holds_codes = usual.CODES.intersection(usual.words(heading))
        if len(above) and all(map(is_value, above)) and (is_plain or not holds_codes):
            return count  # no row of data has a word there
        if (is_plain and leads) or _bears_out(_STATISTICS[word], _pairs(row, cells, decimal)):
            return count
    return len(rows)


def _bears_out(statistic: Callable[[Array], Any], pairs: list[tuple[float, Array]]) -> bool:
    """Say whether a row's numbers are what its label says. One sum is enough to show it."""
    agree = [_agrees(number, values, statistic) for number, values in pairs]
    if agree and all(agree):
        return True
    return statistic is np.sum and any(
        fits and _is_beyond(*pair) for pair, fits in zip(pairs, agree, strict=True)
    )


def is_sum(row: list[str], cells: pd.DataFrame, decimal: str) -> bool:
    """Say whether a row, whatever its label, holds the sums of the `cells` above it."""
    if len(cells) < _FEWEST_ROWS or any(map(is_date, row)):
        return False
    pairs = []
    for column in range(
        min(len(row), cells.shape[1])
    ):  # one at a time, since most rows fail at once
        pairs += _pairs([""] * column + [row[column]], cells, decimal)
        if pairs and not _agrees(*pairs[-1], np.sum):
            return False
    incomplete = any(
        not cell and cells[k].notna().all() for k, cell in enumerate(row[: cells.shape[1]])
    )
    return any(_is_beyond(*pair) for pair in pairs) and len(pairs) + incomplete > 1


def ends_in_sum(cells: pd.DataFrame, decimal: str, earlier: Iterable[pd.DataFrame]) -> bool:
    """Say whether the last row of a file's last piece sums it up, with the `earlier` pieces.

    Those are read only if the row lies far from the others.
    """
    columns = [k for k in cells if NUMERAL.fullmatch(str(cells[k].iloc[-1]).strip()[:64])]
    numbers = [_numbers(cells[k], decimal) for k in columns]
    known = [(values[-1], values[:-1][np.isfinite(values[:-1])]) for values in numbers]
    if len(known) < 2 or not any(above.size and _is_far(last, above) for last, above in known):
        return False
    sums, count = np.array([above.sum() for _, above in known]), len(cells)
    for piece in earlier:
        sums += [np.nansum(_numbers(piece[k], decimal)) if k in piece else 0 for k in columns]
        count += len(piece)
    return all(_is_near(last, total, count) for (last, _), total in zip(known, sums, strict=True))


def subtotal_lines(cells: pd.DataFrame, decimal: str) -> list[int]:
    """Find labelled rows within a table that sum up the group above them, or all the other rows."""
    marked = np.zeros(len(cells), bool)
    for _, column in cells.items():
        if column.dtype.kind not in "iufb":
            marked |= column.isin(_SUBTOTALS).to_numpy()
    rows = np.flatnonzero(marked)
    if not 0 < 3 * rows.size <= len(cells):
        return []
    numbers = np.column_stack([_numbers(cells[k], decimal) for k in cells])
    others, lines = numbers[~marked], []
    sums = np.nansum(others, axis=0)
    for start, row in zip([0, *(rows[:-1] + 1)], rows, strict=True):
        filled = np.flatnonzero(np.isfinite(numbers[row]) & (numbers[row] != 0))
        for group, totals in (
            (numbers[start:row], np.nansum(numbers[start:row], axis=0)),
            (others, sums),
        ):
            agree = [_is_near(numbers[row, k], totals[k], len(group)) for k in filled]
            if len(group) > 1 and agree and 2 * sum(agree) > len(agree):
                lines.append(int(cells.index[int(row)]))
                break
    return lines


def _pairs(row: Sequence[str], cells: pd.DataFrame, decimal: str) -> list[tuple[float, Array]]:
    """Return each number of a row, with the numbers above it if those vary."""
    pairs = []
    for k, cell in enumerate(row[: cells.shape[1]]):
        if is_value(cell) and NUMERAL.fullmatch(cell):
            try:
                number = float(cell if decimal == "." else "")
            except ValueError:
                number = float(_numbers(pd.Series([cell]), decimal)[0])
            values = _numbers(cells[k], decimal)
            values = values[np.abs(values) < 1e100]
            if abs(number) < 1e100 and values.size > 1 and np.ptp(values):
                pairs.append((number, values))
    return pairs


def _numbers(column: "pd.Series[Any]", decimal: str) -> Array:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    return parse_numbers(column.astype("string").fillna("").str.strip(), decimal, True)[0]


def _agrees(number: float, values: Array, statistic: Callable[[Array], Any]) -> bool:
    return _is_near(number, float(statistic(values)), values.size if statistic is np.sum else 0)


def _is_near(number: float, exact: float, terms: int) -> bool:
    """Allow for the rounding of a number as it is written, and of the `terms` that make it up."""
    last_digit = 10.0 ** -len(np.format_float_positional(number).partition(".")[2])
    rounding = min(last_digit * terms**0.5, 1e-3 * abs(exact))
    return abs(number - exact) <= 0.5 * last_digit + rounding + 1e-6 * abs(exact)


def _is_beyond(number: float, values: Array) -> bool:
    return bool(abs(number) > np.abs(values).max())


def _is_far(number: float, values: Array) -> bool:
    return bool(abs(number) > 3 * np.abs(values).max())
