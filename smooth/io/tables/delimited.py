"""Tables of delimited text. Each line ends up as a row, or in the account of those skipped."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError, TooLargeError
from smooth.io.columns import names as usual
from smooth.io.tables.layout import SPACES, Layout, Line, fields, find_layout, is_value
from smooth.io.tables.numerals import NUMERAL
from smooth.io.tables.numeric import parse_numeric
from smooth.io.tables.table import Reading, Table, unguarded
from smooth.utils.machine import require_memory

_HEAD_LINES = 1000  # in which the rows must begin
_LONGEST_LINE = 1_000_000
# A spreadsheet's error in the first column is no note, and nor is a quoted cell with others beside.
_NOTE = re.compile(
    rb"\n[ \t]*(?:(?:#(?!(?:DIV/0|VALUE|REF|NUM|NULL)!|N/A|NAME\?)"
    rb"|[%!][ %!]|/[/ \t=-]|>[ \t]|```)[^\n]*"
    rb"|(?:>|(?:Line|Tie)[ \t]+[A-Z]?[\d.]+[A-Z]?)[ \t]*(?=\n|\Z)"
    rb'|"#[^\n"]*"[,;\t]*(?=\n|\Z))'
)
_INK = re.compile(rb"[^\s,;|]")
_AFTER_ROW = re.compile(rb"(?<=\d)[ \t]+# [^\n,;\t\"]*(?=\n|\Z)")


def parse_table(path: Path, original: bytes, reading: Reading | None = None) -> Table:
    reading = reading or Reading()
    skipped: dict[str, list[int]] = {}
    content = original
    if reading.skip:
        count = min(reading.skip, content.count(b"\n") + 1)
        content = b"\n" * count + b"".join(content.split(b"\n", count)[count:])
        skipped["titles"] = list(range(1, count + 1))
    if reading.header:  # which may be written as a note
        *above, rest = content.split(b"\n", reading.header - 1)
        content = b"\n".join([*above, rest.lstrip(b"#%!/")])
    if _may_have_notes(content):
        content, skipped["notes"] = _blanked(content, _NOTE)
        if b"# " in content:
            content = _AFTER_ROW.sub(b"", content)
    head = list(islice(_lines(path, content), _HEAD_LINES))
    if not head:
        raise InputError(f"{path} is empty" + " below its notes" * bool(original.strip()))
    if re.match(r"\s*(?:<[?!a-zA-Z]|\{\s*(?:\"|$)|\[\s*(?:[{\[]|$))", head[0].text):
        raise InputError(f"{path} is not a table: it begins as XML, HTML or JSON does")
    layout = find_layout(path, _enough(head), reading)
    skipped["titles"] = skipped.get("titles", []) + [line.number for line in layout.titles]
    skipped["units"] = [line.number for line in layout.header[1:]]
    content, skipped["footers"] = _without_footer(content, layout)
    decimal = reading.decimal or _decimal(content, layout)

    parse = partial(_parse, path, layout, "." if reading.decimal else decimal, reading)
    cells = _attempt(parse, content)
    if cells is None or _has_stray_text(cells, layout):
        content, skipped["repeated headers"] = _blanked(
            content, _repeats(layout), layout.rows[0].number
        )
        if cells is None or skipped["repeated headers"]:
            cells = parse(content)
    lines, notes = _line_numbers(path, content, cells, layout)
    cells.index = lines
    if decimal == "," and not (
        reading.decimal or re.search(rb"\d,(?:\d\d?\b|\d{4})|(?:\b0|\d{4}),", content)
    ):
        notes.append(
            "Took the commas as decimal marks. If they group thousands, give `decimal='.'`"
        )
    if cells.iloc[:, -1].isna().any() or cells.dtypes.iloc[0].kind not in "iuf":
        cells = _without_empty_rows(path, content, cells, layout, skipped)
    if cells.empty:
        raise InputError(f"{path} has a header and no rows")

    def written(columns: list[int]) -> pd.DataFrame:
        return parse(content, usecols=columns, dtype=str, keep_default_na=False).set_axis(lines)

    names = layout.names or _noted_names(original, layout)
    names = unguarded(pd.Series(names, dtype=object)).tolist()
    skipped = {reason: numbers for reason, numbers in skipped.items() if numbers}
    has_header = layout.names is not None
    return Table(path, names, has_header, cells, decimal, reading, skipped, notes, written)


def _may_have_notes(content: bytes) -> bool:
    """Rule out notes quickly, by looking below the header for the bytes that can start one."""
    body = content.find(b"\n") + 1
    first = b"#" in content[:body] or _NOTE.match(b"\n" + content[:body])
    return bool(first) or any(content.find(mark, body) >= 0 for mark in b"#%!`/>LT")


def _lines(path: Path, content: bytes) -> Iterator[Line]:
    number, position = 1, 0
    while ink := _INK.search(content, position):
        start = content.rfind(b"\n", 0, ink.start()) + 1
        number += content.count(b"\n", position, start)
        position = content.find(b"\n", start) % (len(content) + 1)
        if position - start > _LONGEST_LINE:
            raise TooLargeError(f"{path} is not a table: line {number} is longer than 1 MB")
        yield Line(number, content[start:position].decode(errors="replace"))


def _enough(head: list[Line]) -> list[Line]:
    """Cut the head off after the first long run of lines with more digits than words."""
    run = 0
    for count, line in enumerate(head, 1):
        run = run + 1 if len(re.findall(r"\d", line.text)) > len(line.text.split()) else 0
        if run == 100:
            return head[:count]
    return head


def _blanked(content: bytes, pattern: re.Pattern[bytes], first: int = 1) -> tuple[bytes, list[int]]:
    """Empty the lines that match, each from the line end before it, and list them from `first`."""
    content, numbers, position = b"\n" + content, [0], 0

    def note(match: re.Match[bytes]) -> bytes:
        nonlocal position
        numbers.append(numbers[-1] + content.count(b"\n", position, match.start() + 1))
        position = match.start() + 1
        return b"\n"

    content = pattern.sub(note, content)[1:]
    return content, [number for number in numbers[1:] if number >= first]


def _repeats(layout: Layout) -> re.Pattern[bytes]:
    lines = [*layout.header, *layout.titles[-20:]]
    forms = [rb'[ \t"]*'.join(map(re.escape, _tokens(line.text))) for line in lines]
    start = rb"\n[ \t\"\f]*(?:" + b"|".join(forms or [rb"(?!)"])
    return re.compile(start + rb')[ \t",;]*(?=\n|\Z)', re.IGNORECASE)


def _tokens(text: str) -> list[bytes]:
    return re.findall(rb'[,;|]|[^ \t",;|]+', text.rstrip(' \t",;').encode())


def _without_footer(content: bytes, layout: Layout) -> tuple[bytes, list[int]]:
    """Cut off closing lines of words, such as a source."""
    end, starts = len(content), list[int]()
    while end > 0 and len(starts) < 20:
        start = content.rfind(b"\n", 0, end) + 1
        text = content[start:end].decode(errors="replace")
        cells = [cell for cell in fields(text, layout.delimiter) if cell]
        if cells:
            prose = len(cells) == 1 or (layout.delimiter == SPACES and len(cells) != layout.width)
            if not (prose and re.search(r"[^\W\d_]{3}", text)) or any(map(is_value, cells)):
                break
            starts.append(start)
        elif len(content) - end > 10_000:
            break
        end = start - 1
    numbers = [content.count(b"\n", 0, start) + 1 for start in reversed(starts)]
    if not numbers or numbers[0] <= layout.rows[0].number or layout.width == 1:
        return content, []
    return content[: starts[-1]], numbers


def _decimal(content: bytes, layout: Layout) -> str:
    """Guess the decimal mark. If both occur, it is the point, and the commas are refused later."""
    cells = [c for line in layout.rows[:100] for c in fields(line.text, layout.delimiter)]
    marked = [cell for cell in cells if NUMERAL.fullmatch(cell) and re.search("[.,]", cell)]
    if not marked:
        later = layout.delimiter != "," and b"." not in content and re.search(rb"\d,\d", content)
        return "," if later else "."
    commas = [cell for cell in marked if cell.rfind(",") > cell.rfind(".")]
    thousands = [cell for cell in commas if re.fullmatch(r"[-+]?[1-9]\d?\d?,\d{3}", cell)]
    if layout.delimiter == "," and len(thousands) == len(commas):
        return "."
    points = [cell for cell in marked if not re.fullmatch(r".*,.*|[-+]?[1-9]\d?\d?\.\d{3}", cell)]
    grouped = any("." in cell for cell in commas)
    return "," if len(commas) == len(marked) or (grouped and not points) else "."


def _attempt(parse: Callable[[bytes], pd.DataFrame], content: bytes) -> pd.DataFrame | None:
    try:
        return parse(content)
    except TooLargeError:
        raise
    except InputError:
        return None


def _parse(
    path: Path, layout: Layout, decimal: str, reading: Reading, content: bytes, **options: Any
) -> pd.DataFrame:
    first, delimiter = layout.rows[0].number, layout.delimiter
    start = 0
    for _ in range(first - 1):  # pandas would let a quote in a title swallow the rows
        start = content.index(b"\n", start) + 1
    count = content.count(b"\n")
    what = f"{path}, with {count:,} lines of {layout.width:,} columns,"
    require_memory(count * (layout.width + 1) * 24, what, "Split it, or drop unused columns")
    plain = decimal != "," and reading.decimal != "," and not options
    if plain and (cells := parse_numeric(content, start, layout)) is not None:
        return cells
    stream = io.BytesIO(content)
    stream.seek(start)
    if reading.decimal == ",":  # a point then groups thousands, which pandas would not see
        options["dtype"] = str
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == SPACES else delimiter,
                decimal="." if decimal == delimiter else decimal,
                header=None,
                names=range(layout.width),
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=delimiter != "\t",
                encoding_errors="replace",
                **options,
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        raise InputError(
            f"{path} is not a regular table: {_fault(content, layout, error)}"
        ) from None


def _fault(content: bytes, layout: Layout, error: Exception) -> str:
    first, match = layout.rows[0].number, re.search(r"(line|row) (\d+)", str(error))
    if match:
        number = first + int(match[2]) - (match[1] == "line")
    else:
        lines = enumerate(content.split(b"\n")[first - 1 :], first)
        split = ((n, fields(line.decode(errors="replace"), layout.delimiter)) for n, line in lines)
        number = next((n for n, row in split if any(row[layout.width :])), first)
    if "EOF" in str(error):
        return f"line {number} opens a quote that never closes"
    model = f"line {layout.header[0].number}" if layout.header else "the other rows"
    return (
        f"line {number} has more than the {layout.width} fields of {model}. Start notes with #, "
        "and quote a cell that holds the delimiter. `header` and `delimiter` overrule the guesses"
    )


def _has_stray_text(cells: pd.DataFrame, layout: Layout) -> bool:
    """Say whether a column that begins with a number has words further down."""
    first = fields(layout.rows[0].text, layout.delimiter)
    kinds = zip(cells.dtypes, first, strict=False)
    return any(kind.kind not in "iuf" and (not cell or is_value(cell)) for kind, cell in kinds)


def _line_numbers(
    path: Path, content: bytes, cells: pd.DataFrame, layout: Layout
) -> tuple[pd.Index, list[str]]:
    """Allow for quoted cells of several lines, and refuse one that has swallowed rows."""
    first = layout.rows[0].number
    lines = pd.RangeIndex(first, first + len(cells))
    if b'"' not in content or lines[-1] >= content.count(b"\n"):
        return lines, []
    texts = [column.astype("string").fillna("") for _, column in cells.items()]
    breaks = np.sum([text.str.count("\n").to_numpy(int) for text in texts], axis=0)
    numbers, long = pd.Index(lines + np.cumsum(breaks) - breaks), np.flatnonzero(breaks)
    written = content.split(b"\n")
    for row in long:
        for line in written[numbers[row] : numbers[row] + breaks[row]]:
            inner = fields(line.decode(errors="replace").replace('"', "'"), layout.delimiter)
            if len(inner) >= layout.width and sum(map(is_value, inner)) > 1:
                raise InputError(
                    f"{path}, line {numbers[row]}: a quote opens here and takes in the rows below"
                )
    return numbers, [f"Line {numbers[row]} has a quoted cell of several lines." for row in long[:1]]


def _without_empty_rows(
    path: Path, content: bytes, cells: pd.DataFrame, layout: Layout, skipped: dict[str, list[int]]
) -> pd.DataFrame:
    """Drop blank lines, and refuse short ones. A row of NaN stays, as one with missing values."""
    unset = cells.isna()
    for k, column in cells.items():
        if column.dtype.kind not in "iuf":
            unset[k] |= column.astype("string").str.strip().eq("").fillna(False).astype(bool)
    open_ended, blank = unset.iloc[:, -1].to_numpy(), unset.all(axis=1).to_numpy(copy=True)
    if not open_ended.any():
        return cells
    lines = content.split(b"\n")
    blank[blank] = [not lines[n - 1].strip(b' \t\f,;|"') for n in cells.index[blank]]
    known = {number for numbers in skipped.values() for number in numbers}
    last = cells.index[~blank].max()
    skipped["empty rows"] = [n for n in cells.index[blank] if n not in known and n < last]

    def count(number: int) -> int:
        return len(fields(lines[number - 1].decode(errors="replace"), layout.delimiter))

    suspects = cells.index[open_ended & ~blank]
    cut = len(lines) in suspects[-1:] and count(len(lines)) < layout.width
    if cut and len(suspects) == 1 and cells.dtypes.iloc[-1].kind in "iuf":
        raise InputError(
            f"{path} is cut short: line {len(lines)} stops after {count(len(lines))} of its "
            f"{layout.width} fields. Remove that line to use the rest"
        )
    for number in suspects if layout.delimiter == SPACES else ():
        if count(number) < layout.width:  # which of its values is missing does not show
            raise InputError(
                f"{path}, line {number}: found {count(number)} fields and expected {layout.width}. "
                "Between spaces, write a missing value as NaN, and put names in quotes"
            )
    return cells[~blank]


def _noted_names(original: bytes, layout: Layout) -> list[str]:
    """Take the note just above the rows, or an earlier one that names the coordinates."""
    start, names = layout.rows[0].number - 1, []
    for back, line in enumerate(original.split(b"\n", start)[:start][:-21:-1]):
        if text := re.match(r"\s*[#%!/]+\s*(\S.*)", line.decode(errors="replace")):
            for noted in (
                fields(text[1], layout.delimiter),
                fields(text[1].replace(",", " "), SPACES),
            ):
                if len(noted) == layout.width and not all(map(is_value, noted)):
                    if len(usual.POSITIONS.intersection(map(usual.stem, noted))) > 1:
                        return noted
                    if back == 0 and noted == fields(text[1], layout.delimiter):
                        names = noted
    return names or [str(k + 1) for k in range(layout.width)]
