"""Tables of delimited text. Each line ends up as a row, or in the account of those skipped."""

import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smooth.errors import InputError, TooLargeError
from smooth.geometry.quantities import names_a_unit, parse_unit
from smooth.io.columns import names as usual
from smooth.io.tables import totals
from smooth.io.tables.layout import SPACES, Layout, fields, find_layout, is_value, with_units
from smooth.io.tables.lines import inked_lines, line_start, lines_from_end
from smooth.io.tables.numerals import NUMERAL
from smooth.io.tables.numeric import parse_numeric
from smooth.io.tables.table import Reading, Table, unguarded
from smooth.utils.machine import require_memory

_CLOSING_LINES = 20  # the most that are searched for totals and footers
# A spreadsheet's error in the first column is no note, and nor is a quoted cell with others beside.
_NOTE = re.compile(
    rb"\n[ \t]*(?:(?:#(?!(?:DIV/0|VALUE|REF|NUM|NULL)!|N/A|NAME\?)"
    rb"|[%!][ %!]|/[/ \t=-]|>[ \t]|```)[^\n]*"
    rb"|(?:>|(?:Line|Tie)[ \t]+[A-Z]?[\d.]+[A-Z]?)[ \t]*(?=\n|\Z)"
    rb'|"#[^\n"]*"[,;\t]*(?=\n|\Z))'
)
_AFTER_ROW = re.compile(rb"(?<=\d)[ \t]+# [^\n,;\t\"]*(?=\n|\Z)")


class UnevenRowsError(InputError):
    """Spaces part the fields, and do not give every row the same number of them."""


class _Rows(NamedTuple):
    cells: pd.DataFrame
    content: bytes  # the text that they were parsed from
    lines: pd.Index  # of all that was parsed, with the empty rows
    notes: list[str]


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
    if (first := next(inked_lines(path, content), None)) is None:
        raise InputError(f"{path} is empty" + " below its notes" * bool(original.strip()))
    if re.match(r"\s*(?:<[?!a-zA-Z]|\{\s*(?:\"|$)|\[\s*(?:[{\[]|$))", first.text):
        raise InputError(f"{path} is not a table: it begins as XML, HTML or JSON does")
    layout = find_layout(path, content, reading)
    skipped["titles"] = skipped.get("titles", []) + [line.number for line in layout.titles]
    skipped["units"] = [line.number for line in layout.header[1:]]
    decimal = reading.decimal or _decimal(content, layout)
    parse = partial(_parse, path, layout, "." if reading.decimal else decimal, reading)
    cells, content, lines, notes = _rows_above_closing(
        path, content, layout, decimal, parse, skipped
    )
    if decimal == "," and not (
        reading.decimal or re.search(rb"\d,(?:\d\d?\b|\d{4})|(?:\b0|\d{4}),", content)
    ):
        notes.append(
            "Took the commas as decimal marks. If they group thousands, give `decimal='.'`"
        )

    def written(columns: list[int]) -> pd.DataFrame:
        return parse(content, usecols=columns, dtype=str, keep_default_na=False).set_axis(lines)

    names = layout.names or _noted_names(original, layout)
    if len(layout.header) == 1 and (below := layout.header[0].number + 1) in skipped.get(
        "notes", ()
    ):
        note = original.split(b"\n", below)[below - 1].decode(errors="replace")
        if units := _noted_units(note, layout):
            names, skipped["units"] = with_units(names, units), [below]
            skipped["notes"].remove(below)
    names = unguarded(pd.Series(names, dtype=object)).tolist()
    skipped = {reason: numbers for reason, numbers in skipped.items() if numbers}
    has_header = layout.names is not None
    return Table(path, names, has_header, cells, decimal, reading, skipped, notes, written)


def _rows(
    path: Path,
    content: bytes,
    layout: Layout,
    parse: Callable[[bytes], pd.DataFrame],
    skipped: dict[str, list[int]],
) -> _Rows:
    """Parse the rows, and add the lines among them that are none to `skipped`."""
    cells = _attempt(parse, content)
    if cells is None or _has_stray_text(cells, layout):
        content, repeats = _blanked(content, _repeats(layout), layout.rows[0].number)
        if repeats:
            skipped["repeated headers"] = repeats
        if cells is None or repeats:
            cells = parse(content)
    if cells.empty:
        raise InputError(f"{path} has a header and no rows")
    lines, notes = _line_numbers(path, content, cells, layout)
    cells.index = lines
    if cells.iloc[:, -1].isna().any() or cells.dtypes.iloc[0].kind not in "iuf":
        cells = _without_empty_rows(path, content, cells, layout, skipped)
    if cells.empty:
        raise InputError(f"{path} has a header and no rows")
    return _Rows(cells, content, lines, notes)


def _rows_above_closing(
    path: Path,
    content: bytes,
    layout: Layout,
    decimal: str,
    parse: Callable[[bytes], pd.DataFrame],
    skipped: dict[str, list[int]],
) -> _Rows:
    """Parse the rows without any totals and footers, which are added to `skipped`."""
    closing = _closing_lines(content, layout)
    rows = _rows(path, content[: closing[0][0]] if closing else content, layout, parse, skipped)
    sums = totals.subtotal_lines(rows.cells, decimal)
    measured = rows.cells.drop(index=sums) if sums else rows.cells
    labelled = [(start, row) for start, row in closing if not _is_footer(row, layout)]
    if real := totals.count_real([row for _, row in labelled], measured, layout, decimal):
        closing = [line for line in closing if line[0] > labelled[real - 1][0]]
        rows = _rows(path, content[: closing[0][0]] if closing else content, layout, parse, skipped)
    elif rows.cells.index[-1] not in sums:
        for _, text in lines_from_end(rows.content, 1):
            if totals.is_sum(fields(text, layout.delimiter), measured[:-1], decimal):
                sums.append(int(rows.cells.index[-1]))
    if sums:
        skipped["totals"], lines = sums, rows.content.split(b"\n")
        for number in sums:
            lines[number - 1] = b""
        rows = _rows(path, b"\n".join(lines).rstrip(b"\n") + b"\n", layout, parse, skipped)
    for start, row in closing:
        reason = "footers" if _is_footer(row, layout) else "totals"
        skipped.setdefault(reason, []).append(content.count(b"\n", 0, start) + 1)
    return rows


def is_note(line: str) -> bool:
    return bool(_NOTE.match(b"\n" + line.encode()))


def _may_have_notes(content: bytes) -> bool:
    """Rule out notes quickly, by looking below the header for the bytes that can start one."""
    body = content.find(b"\n") + 1
    first = b"#" in content[:body] or _NOTE.match(b"\n" + content[:body])
    return bool(first) or any(content.find(mark, body) >= 0 for mark in b"#%!`/>LT")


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


def _closing_lines(content: bytes, layout: Layout) -> list[tuple[int, list[str]]]:
    """Return the start and the cells of each last line that is prose, or has a label of totals."""
    first, closing = line_start(content, layout.rows[0].number), list[tuple[int, list[str]]]()
    for start, text in lines_from_end(content, _CLOSING_LINES if layout.width > 1 else 0):
        row = fields(text, layout.delimiter)
        if not any(row):
            continue
        if not (_is_footer(row, layout) or totals.label_of(row, layout.delimiter)):
            break
        if start <= first:
            return [] if _is_footer(row, layout) else closing
        closing.insert(0, (start, row))
    return closing


def _is_footer(row: list[str], layout: Layout) -> bool:
    """Tell a closing line of words, such as a source, or a rule above the totals."""
    cells = [cell for cell in row if cell]
    if all(re.fullmatch(r"[-=_]{3,}", cell) for cell in cells):
        return True
    prose = len(cells) == 1 or (layout.delimiter == SPACES and len(cells) != layout.width)
    worded = any(re.search(r"[^\W\d_]{3}", cell) for cell in cells)
    return prose and worded and not any(map(is_value, cells))


def _decimal(content: bytes, layout: Layout) -> str:
    """Guess the decimal mark. If both occur, it is the point, and the commas are refused later."""
    cells = [c for line in layout.rows[:100] for c in fields(line.text, layout.delimiter)]
    marked = [cell for cell in cells if NUMERAL.fullmatch(cell) and re.search("[.,]", cell)]
    if not marked:
        marked = _marked_further_down(content, layout)
    if not marked:
        return "."
    commas = [cell for cell in marked if cell.rfind(",") > cell.rfind(".")]
    thousands = [cell for cell in commas if re.fullmatch(r"[-+]?[1-9]\d?\d?,\d{3}", cell)]
    if layout.delimiter == "," and len(thousands) == len(commas):
        return "."
    points = [cell for cell in marked if not re.fullmatch(r".*,.*|[-+]?[1-9]\d?\d?\.\d{3}", cell)]
    grouped = any("." in cell for cell in commas)
    return "," if len(commas) == len(marked) or (grouped and not points) else "."


def _marked_further_down(content: bytes, layout: Layout) -> list[str]:
    """Return the first cells that are numbers with a point or a comma, if any may have a comma."""
    start = line_start(content, layout.rows[0].number)
    if content.find(b'"' if layout.delimiter == "," else b",", start) < 0:
        return []
    edge = rb'\s"' + re.escape(layout.delimiter.encode())
    number = rb"[-+]?\d[\d.,]{1,30}(?:[eE][-+]?\d+)?"
    cell = (
        rb'"(%s)"' % number
        if layout.delimiter == ","
        else rb"(?<![^%s])(?=[-+\d]{1,30}[.,])(%s)(?![^%s])" % (edge, number, edge)
    )
    cells = (match[1].decode() for match in re.compile(cell).finditer(content, start))
    marked = (cell for cell in cells if NUMERAL.fullmatch(cell) and re.search("[.,]", cell))
    return list(islice(marked, 300))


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
    delimiter = layout.delimiter
    start = line_start(content, layout.rows[0].number)  # a quote in a title would swallow the rows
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
        raise (UnevenRowsError if delimiter == SPACES else InputError)(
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
            raise UnevenRowsError(
                f"{path}, line {number}: found {count(number)} fields and expected {layout.width}. "
                "Between spaces, write a missing value as NaN, and put names in quotes"
            )
    return cells[~blank]


def _noted_units(note: str, layout: Layout) -> list[str] | None:
    """Return the cells of a note that is a row of units, such as "#,deg,deg,ft,mGal"."""
    cells = fields(note.lstrip("#%!/ "), layout.delimiter)
    if len(cells) != layout.width or any(map(is_value, cells)):
        return None
    units = [parse_unit(cell.strip("()[]")) for cell in cells if names_a_unit(cell)]
    return cells if 2 * sum(map(bool, units)) > len(units) else None


def _noted_names(original: bytes, layout: Layout) -> list[str]:
    """Take the note just above the rows, or an earlier one that names the coordinates."""
    start, names = layout.rows[0].number - 1, []
    above = [
        line.decode(errors="replace") for line in original.split(b"\n", start)[:start][:-21:-1]
    ]
    for back, line in enumerate(above):
        if text := re.match(r"\s*[#%!/]+\s*(\S.*)", line):
            for noted in (
                fields(text[1], layout.delimiter),
                fields(text[1].replace(",", " "), SPACES),
            ):
                if len(noted) == layout.width and not all(map(is_value, noted)):
                    if len(usual.POSITIONS.intersection(map(usual.stem, noted))) > 1:
                        units = _noted_units(above[back - 1], layout) if back else None
                        return with_units(noted, units) if units else noted
                    if back == 0 and noted == fields(text[1], layout.delimiter):
                        names = noted
    return names or [str(k + 1) for k in range(layout.width)]
