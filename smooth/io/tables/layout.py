"""From a sample of a table's lines: its delimiter, its header, and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

from smooth.errors import InputError, TooLargeError
from smooth.io.columns import names as usual
from smooth.io.columns.dates import named_date
from smooth.io.columns.zones import zone_in
from smooth.io.tables.lines import Line, inked_lines, sample_below
from smooth.io.tables.numerals import NUMBER, NUMERAL
from smooth.io.tables.table import MOST_COLUMNS, Reading

SPACES = " "
_HEAD_LINES = 1000  # in which the rows must begin
_ENOUGH_ROWS = 100
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[T ]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
    r"(?: ?[AP]M)?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?)?"
)
# A date, a clock or an angle. Like a number, each marks a row of data.
_MEASURE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[T ].*)?|\d{8}T.*|[-+]?\d+:\d\d.*"
    r"|[-+−]?\d[\d.,]*(?:\s*[°º˚度d].*\d.*|\s*[°º˚度]?\s*[NSEW]|[°º˚度])|[NSEW]\s?\d+[.,°º˚: ].*"
    r"|[-+−]?\d+[ -]\d[\d.,]*(?:[ -]\d[\d.,]*)?\s*[NSEW]?"
)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str] | None  # None if it has no header
    width: int
    header: list[Line]  # the names, and any units below them
    titles: list[Line]
    rows: list[Line]  # the first few


def find_layout(path: Path, content: bytes, reading: Reading) -> Layout:
    """Work out the layout of a text that has no notes, from its top and from lines further down."""
    lines = inked_lines(path, content)
    top = list(islice(lines, _HEAD_LINES + min(reading.header or 0, len(content))))
    head = _enough(top, reading.header or 0)
    sample = sample_below(content, head[-1].number)
    stated = re.fullmatch(r'"?sep=(.)"?\s*', head[0].text, re.IGNORECASE)
    below = [line.text for line in head if line.number > (reading.header or 0)]
    delimiter = reading.delimiter or (
        stated[1] if stated else _guess_delimiter(head, below, sample)
    )
    if delimiter in '"\0' or delimiter.isalnum() or not delimiter.isascii():
        raise InputError(
            f"{path} states the delimiter {delimiter!r}, which cannot be one. Give `delimiter`"
        )
    rows, later = (
        [fields(line.text, delimiter) for line in head],
        [fields(text, delimiter) for text in sample],
    )
    if max(map(len, rows + later)) > MOST_COLUMNS:
        raise TooLargeError(f"{path} has more than the {MOST_COLUMNS:,} columns that are read")
    later_width, later_measured = _body(later, _marks(later)) if later else (0, set())
    if later_measured and not reading.header:
        titles = _count_titles(top, delimiter, later_width, later_measured)
        if titles == _HEAD_LINES:
            raise InputError(
                f"{path} has no row of data in its first {_HEAD_LINES:,} lines, which is the most "
                "that are searched. Give `skip`, the number of lines above the header"
            )
        if titles > len(head) - 40:
            head = top[: titles + _ENOUGH_ROWS]
            rows = [fields(line.text, delimiter) for line in head]
    marks = _marks(rows)
    width, measured = _body(rows, marks)

    if reading.header:
        chosen = next((k for k, line in enumerate(head) if line.number == reading.header), None)
        if chosen is None:
            raise InputError(f"`header={reading.header}`: that line of {path} is empty, or a note")
        start = next((k for k in range(chosen + 1, len(head)) if marks[k]), chosen + 1)
    else:
        start = _first_row(rows, marks, measured, reading.missing, delimiter)
        chosen = None
        if reading.header is None:
            chosen, start = _header(rows, marks, start, width, measured, delimiter)
    if start == len(head):
        raise InputError(f"{path} has a header and no rows")
    if chosen is None:
        width = width if delimiter == SPACES else max(width, later_width)
        return Layout(delimiter, None, width, [], head[:start], head[start:])

    names = rows[chosen]
    if len(names) == width - 1 and re.match(r'"\d+"', head[start].text):  # R's names of rows
        names = ["", *names]
    if delimiter == SPACES and len(names) != width:
        names = _spaced_names(head[chosen].text, rows[start])
    if delimiter != SPACES and not any(any(row[len(names) :]) for row in rows[start:] + later):
        names = names + [""] * (max(width, later_width) - len(names))
    for text in accumulate((line.text for line in head[chosen + 1 : start]), "{} {}".format):
        if len(units := fields(text, delimiter)) == len(names):
            names = with_units(names, units)
            break
        if text.count('"') % 2 == 0:  # or else a quoted cell goes on in the next line
            break
    return Layout(delimiter, names, len(names), head[chosen:start], head[:chosen], head[start:])


def with_units(names: list[str], units: list[str]) -> list[str]:
    pairs = zip(names, (unit.strip("()[]-#") for unit in units), strict=True)
    return [f"{name} ({unit})" if unit else name for name, unit in pairs]


def fields(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:  # a unit in brackets belongs to the name before it
        line = re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "", line.replace("\t", " ").strip())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"))
    except csv.Error:  # a field too long for it
        cells = line.split(delimiter)
    return [field.strip() for field in cells] or [""]


def is_value(cell: str) -> bool:
    return len(cell) < 64 and bool(
        NUMERAL.fullmatch(cell)
        or _MEASURE.fullmatch(cell)
        or (not cell.isalpha() and named_date(cell))
    )


def is_date(text: str) -> bool:
    """Say whether a text is a date, with any clock, and no more."""
    return len(text) < 64 and bool(_DATE.fullmatch(text) or named_date(text.replace("\t", "|")))


def _marks(rows: list[list[str]]) -> list[set[int]]:
    return [{k for k, cell in enumerate(row) if is_value(cell)} for row in rows]


def _enough(top: list[Line], header: int) -> list[Line]:
    """Cut the top off after the first long run of lines with more digits than words."""
    run = 0
    for count, line in enumerate(top, 1):
        numeric = len(re.findall(r"\d", line.text)) > len(line.text.split())
        run = run + 1 if numeric and line.number > header else 0
        if run == _ENOUGH_ROWS:
            return top[:count]
    return top


def _count_titles(top: list[Line], delimiter: str, width: int, measured: set[int]) -> int:
    """Count the first lines that are unlike the rows further down, which have this form."""
    named = False
    for count, line in enumerate(top):
        row = fields(line.text, delimiter)
        values = _marks([row])[0]
        words = {
            k for k, cell in enumerate(row) if cell and not NUMBER.fullmatch(cell[:64])
        } - values
        if delimiter == SPACES:
            is_row = (
                bool(values & measured)
                and len(row) == width
                and 2 * len(words & measured) <= len(measured)
            )
        else:  # below a header, a station may have its name and nothing more
            is_row = bool(values & measured) or (named and len(row) == width)
            named = named or (len(row) == width and measured <= words)
        if is_row or not words:
            return count
    return len(top)


def _count_values(row: list[str]) -> int:
    """A date with spaces in it counts twice, lest spaces win where the other cells are empty."""
    return sum(is_value(cell) + (" " in cell and is_date(cell)) for cell in row)


def _guess_delimiter(head: list[Line], below: list[str], sample: list[str]) -> str:
    """Judge by the lines `below` any stated header, and the sample. A time alone shows nothing."""
    judged = [*below[:1], *below[-10:], *sample] if sample else below[-40:]
    if any(map(is_date, judged)) and not any(
        re.search(r"\d", t) for t in judged[1:] if not is_date(t)
    ):
        names = [line.text for line in head if not is_date(line.text)][-1:]
        if names and len(fields(names[0], _delimiter(names))) == 1:
            return ","  # one column of times, which spaces would split
        judged = [text for text in judged if not is_date(text)] or names or judged
        return _delimiter(judged)
    return _delimiter(
        [text for text in judged if not is_date(text)] or [line.text for line in head[-40:]]
    )


def _delimiter(texts: Sequence[str]) -> str:
    """Take the first that splits about as many lines into values as any other does."""
    split = {mark: [fields(text, mark) for text in texts] for mark in "\t;|, "}
    for least in (2, 1, 0):
        sound = {
            mark: [row for row in rows if len(row) > 1 and _count_values(row) >= least]
            for mark, rows in split.items()
        }
        if most := max(map(len, sound.values())):
            break
    mark = next(mark for mark, rows in sound.items() if 2 * len(rows) >= most)
    even = len({len(row) for row in split[SPACES]}) == 1
    if mark == "\t" and even and len({len(row) for row in split["\t"]}) > 1:
        return SPACES  # the tabs only line the columns up
    for sign in ";|," if mark == SPACES else mark.strip():
        if _parts_cells(sign, texts, split[sign], split[SPACES]):
            return sign
    if mark in "\t," and sound[SPACES] and len(sound[SPACES]) >= len(sound[mark]):
        cells = [cell for row in sound[SPACES] for cell in row]
        joined = any(re.fullmatch(r"[-+\d.]+ +[-+\d.]+", c) for row in sound[mark] for c in row)
        commas = [re.fullmatch(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?", c) for c in cells if "," in c]
        if (even and joined) if mark == "\t" else (commas and all(commas)):
            return SPACES
    return mark if most else SPACES


def _parts_cells(
    sign: str, texts: Sequence[str], rows: list[list[str]], spaced: list[list[str]]
) -> bool:
    """Tell lines such as "1 Mar 2024,15", whose spaces lie within a cell and part none."""
    if any(" " in cell and is_date(cell) for row in rows if len(row) > 1 for cell in row):
        return True
    valued = [k for k, row in enumerate(spaced) if any(map(is_value, row))]
    widths = {len(rows[k]) for k in valued}
    if len(widths) != 1 or widths == {1}:
        return False
    names = (text for text, row in zip(texts, rows, strict=True) if len(row) in widths)
    return any(not re.search(r"[\s\d]", text) for text in names) or all(
        any(NUMERAL.fullmatch(cell[:64]) for cell in rows[k])
        and any(sign in cell and not is_value(cell) for cell in spaced[k])
        for k in valued
    )


def _body(rows: list[list[str]], marks: list[set[int]]) -> tuple[int, set[int]]:
    """Return the usual width of a row of data, and the columns in which most have values."""
    weights = Counter[int]()
    for row, numeric in zip(rows[-40:], marks[-40:], strict=True):
        weights[len(row)] += len(numeric) ** 2
    width = max(weights, key=lambda count: (weights[count], count))
    body = [
        numeric for row, numeric in zip(rows, marks, strict=True) if len(row) == width and numeric
    ][-40:]
    counts = Counter(k for numeric in body for k in numeric)
    return width, {k for k, count in counts.items() if 2 * count >= len(body)}


def _first_row(
    rows: list[list[str]],
    marks: list[set[int]],
    measured: set[int],
    missing: Sequence[str],
    delimiter: str,
) -> int:
    """Find the first whole row, and then any flawed ones just above it: they are no titles."""
    if not measured:
        return 0

    def words(k: int) -> int:
        cells = (rows[k][j] if j < len(rows[k]) else "?" for j in measured - marks[k])
        return sum(bool(c) and c not in missing and not NUMBER.fullmatch(c) for c in cells)

    whole = (k for k in range(len(rows)) if marks[k] & measured and not words(k))
    start = next(whole, len(rows) - 1)
    while start:
        above = rows[start - 1]
        dated = (
            is_date(above[0])
            and is_date(rows[start][0])
            and (":" in above[0]) == (":" in rows[start][0])
        )
        if dated and delimiter != SPACES and len(marks[start - 1]) == len(above):
            start -= 1  # a time whose values were left off
            continue
        if 2 * words(start - 1) > len(measured) or len(above) == 1:
            break
        if not marks[start - 1] & measured and words(start - 1):
            break
        if not marks[start - 1] and any(c and not NUMBER.fullmatch(c) for c in rows[start - 1]):
            break
        start -= 1
    return start


def _header(
    rows: list[list[str]],
    marks: list[set[int]],
    start: int,
    width: int,
    measured: set[int],
    delimiter: str,
) -> tuple[int | None, int]:
    """Return the row of the names, if there is one, and the first row of data."""
    if not measured:
        return 0, 1

    def known(k: int) -> int:
        return sum(bool(usual.KNOWN.intersection(usual.words(cell))) for cell in rows[k])

    def fits(k: int) -> bool:
        named = sum(bool(re.search(r"[^\W_]", cell)) for cell in rows[k])
        if delimiter != SPACES:
            return named >= min(2, len(measured)) and len(rows[k]) >= min(2, width)
        places = {usual.stem(cell) for cell in rows[k]} & usual.POSITIONS
        return named > 0 and (
            len(rows[k]) + _lacks_clock(rows[k], rows[start]) == width or len(places) > 1
        )

    near = [
        k
        for k in range(start)
        if fits(k) and (k >= start - 3 or (len(rows[k]) >= width and known(k) > 1))
    ]
    if near:
        chosen = max(near, key=lambda k: (len(rows[k]) >= width, known(k), not _units(rows[k]), k))
        return chosen, next((k for k in range(chosen + 1, start) if marks[k]), start)
    # Some names may be numbers, such as years. Words above numbers still mark a header.
    row = rows[start]
    if any(
        row[j] and not NUMBER.fullmatch(row[j]) for j in measured - marks[start] if j < len(row)
    ):
        return start, start + 1
    return None, start


def _units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    zones = [
        cell for cell in cells if (zone := zone_in(cell[:64])) and zone.text == cell.strip("()[]")
    ]
    units = [
        cell
        for cell in cells
        if not usual.stem(cell) or len(cell) < 2 or "/" in cell or cell in zones
    ]
    return 2 * len(units) > len(cells)


def _lacks_clock(names: list[str], row: list[str]) -> bool:
    """Say whether a first name such as "time_jst" heads both a date and a clock."""
    dated = len(row) == len(names) + 1 and is_date(" ".join(row[:2]))
    return dated and zone_in(names[0][:64]) is not None


def _spaced_names(header: str, row: list[str]) -> list[str]:
    """Names may hold single spaces, and a hemisphere's letter may stand apart with no name."""
    wide = re.split(r"\s{2,}|\t", header.strip())
    if len(wide) == len(row):
        return wide
    names, letters = fields(header, SPACES), [k for k, c in enumerate(row) if c in set("NSEW")]
    if _lacks_clock(names, row):
        return [names[0], "", *names[1:]]
    if len(names) + len(letters) == len(row):
        for k in letters:
            names.insert(k, "")
    return names
