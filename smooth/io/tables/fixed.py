"""Tables whose fields have fixed widths, and so may touch or be blank."""

import re
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.io.tables.delimited import is_note
from smooth.io.tables.lines import require_short_lines
from smooth.io.tables.table import Table
from smooth.utils.machine import require_memory

_NUMBERS = re.compile(
    rb"(?:(?: *+(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[DEde][-+]?\d+)?|NaN|nan|\*+)?)\n)*+"
)
_LONE_NUMBER = re.compile(r"(?<!\S)[-+]?\d+\.?\d*(?!\S)")
_SIGNED = re.compile(rb"\d-\d")
_BYTES_PER_LETTER = 12
_LEAST_ROWS = 3
_SAMPLE = 20_000  # bytes
_SPACE, _POINT = ord(" "), ord(".")


def cutter(widths: Sequence[int]) -> Callable[[str], tuple[str, ...]]:
    """Return a function that cuts a line into its fields, and then whatever lies beyond them."""
    edges = [0, *accumulate(widths), None]
    return itemgetter(*(slice(start, end) for start, end in pairwise(edges)))


def with_tabs(path: Path, content: bytes, widths: Sequence[int], skip: int) -> bytes:
    """Part the fields by tabs. Notes stay as they are, and every line keeps its number."""
    require_short_lines(path, content)
    what = f"{path}, with {content.count(10):,} lines of {len(widths):,} columns,"
    require_memory(content.count(10) * (len(widths) + 1) * 24, what, "Split it")
    lines, cut = content.decode(errors="replace").split("\n"), cutter(widths)
    used = _used(lines, skip)
    first = next((k for k in used if _is_row(lines[k])), 0)
    for k in used:
        *cells, rest = cut(lines[k])
        if k < first and not _LONE_NUMBER.search(lines[k]):
            forms = _names(lines[k], widths), lines[k].split(), re.split("  +", lines[k].strip())
            if names := next((form for form in forms if len(form or ()) == len(widths)), None):
                cells, rest = names, ""
        if not rest.strip():
            lines[k] = "\t".join(map(str.strip, cells))
        elif k >= first:
            raise InputError(
                f"{path}, line {k + 1}: it has {len(lines[k].rstrip())} characters, and `widths` "
                f"add up to {sum(widths)}"
            )
    return "\n".join(lines).encode()


def find_widths(path: Path, content: bytes, skip: int) -> tuple[list[int], bool] | None:
    """Return the widths that all rows fit, and whether the table can have no other reading.

    Fields end where a column of spaces begins. Between those, they end where some row's number
    ends, and must then be numbers in every row, set to the right with their points in line.
    """
    lines = content.decode(errors="replace").split("\n")
    used = _used(lines, skip)
    first = next((n for n, k in enumerate(used) if _is_row(lines[k])), len(used))
    while first and _LONE_NUMBER.search(lines[used[first - 1]]):  # such as a long name, and blanks
        first -= 1
    above, rows = [lines[k] for k in used[:first]], [lines[k] for k in used[first:]]
    if len(rows) < 2 or any(re.search(r"[\t;|]", row) for row in rows):
        return None
    longest = max(map(len, rows))
    require_memory(_BYTES_PER_LETTER * longest * len(rows), f"reading {path}", "Split it")
    padded = "".join(row.ljust(longest) for row in rows).encode("ascii", "replace")
    letters = np.frombuffer(padded, np.uint8).reshape(len(rows), longest)
    ink, ends, joined = letters != _SPACE, list[int](), False
    for start, end in np.flatnonzero(np.diff(ink.any(0), prepend=0, append=0)).reshape(-1, 2):
        if ends and start == ends[-1] + 1 and _goes_on(letters, ends, end):
            ends[-1], joined = int(end), True
            continue
        if (inner := _ends_within(letters[:, start:end])) is None:
            return None
        ends += [int(start + place) for place in inner]
    widths = np.diff(ends, prepend=0).tolist()
    # Numbers that one space parts fall into line by chance, in a short table.
    padded_out = any(row[0] == " " or "  " in row.rstrip() for row in rows)
    if len(widths) < 2 or not (padded_out or all(_SIGNED.search(row.encode()) for row in rows)):
        return None
    headed = [line for line in above[-3:] if len(line.split()) > 1]
    named = any(_names(line, widths) for line in headed) if headed else not joined
    named = named and not any(re.search(r"\d\.\d", line) for line in headed[-1:])
    return widths, named and _is_deliberate(letters, ends, np.array([len(r) for r in rows]))


def doubts_spaces(path: Path, content: bytes, table: Table) -> bool:
    """Say whether a table that was split at spaces without fault has fixed widths all the same.

    Its first rows may have been taken for titles, or each row may leave another field blank.
    """
    titles = set(table.skipped.get("titles", ())) - set(range(table.reading.skip + 1))
    if table.reading.delimiter or not (titles or table.names[0] == "1"):
        return False
    top = content[: content.rfind(b"\n", 0, _SAMPLE) + 1]
    above = [line for number, line in enumerate(top.split(b"\n"), 1) if number in titles]
    lost = any(re.fullmatch(rb"(?: *[A-Za-z]\w* )?[-+ \d]*\.[-+. \d]*", line) for line in above)
    if re.search(rb'[,"]', top) or not (
        lost or (table.names[0] == "1" and not _SIGNED.search(top))
    ):
        return False
    widths, certain = find_widths(path, top, table.reading.skip) or ([], False)
    if not certain or lost:
        return certain and len(widths) >= table.width
    cut, lines = cutter(widths), top.decode(errors="replace").split("\n")
    rows = [lines[k] for k in _used(lines, table.cells.index[0] - 1)]
    return len(widths) > table.width and all(" ".join(cut(r)).split() == r.split() for r in rows)


def _used(lines: list[str], skip: int) -> list[int]:
    return [k for k, line in enumerate(lines) if k >= skip and line.strip() and not is_note(line)]


def _is_row(line: str) -> bool:
    """Tell a row of measurements from names and titles, though its numbers may touch."""
    numbers = re.findall(r"(?<![\w.])\d+\.\d|(?<=\d)-\d", line)
    return len(numbers) > 1 or len(re.findall(r"\d", line)) > len(re.findall(r"[^\W\d]", line))


def _names(line: str, widths: Sequence[int]) -> list[str] | None:
    """Return a name for each field, if each stands at least partly above its own."""
    spans = list(pairwise([0, *accumulate(widths)]))
    for word in (r"\S+", r"\S+(?: [(\[]\S+)?", r"\S+(?: \S+)*"):
        names = list(re.finditer(word, line))
        if len(names) == len(spans) and all(
            name.start() < end and name.end() > start
            for name, (start, end) in zip(names, spans, strict=True)
        ):
            return [name[0] for name in names]
    return None


def _ends_within(block: Any) -> list[int] | None:
    """Divide a run of columns that no column of spaces parts. None says that it has no order."""
    ink, width = block != _SPACE, block.shape[1]
    last = np.column_stack([ink[:, :-1] & ~ink[:, 1:], ink[:, -1]])
    digit = (block >= ord("0")) & (block <= ord("9"))
    points = (block == _POINT).sum(axis=1)
    signed = digit[:, :-1] & (block[:, 1:] == ord("-"))
    dated = signed.any() and not points.any()
    if dated or (last.sum(axis=1).max() == 1 and points.max() <= 1 and not signed.any()):
        stacked = ink[ink.any(axis=1)].all(axis=0).any()  # or else they may be two fields
        return [width] if last.sum(axis=1).max() == 1 and stacked else None
    last[:, :-1] |= signed
    ends = (np.flatnonzero(last.any(axis=0)) + 1).tolist()
    fields = [block[:, start:end] for start, end in pairwise([0, *ends])]
    if all(map(_is_numeric, fields)):
        return ends
    # Names may hold spaces, as long as no number with a point has strayed among them.
    worded = ((block | 32) >= ord("a")) & ((block | 32) <= ord("z"))
    decimals = (digit[:, :-2] & (block[:, 1:-1] == _POINT) & digit[:, 2:]).any()
    return [width] if not decimals and (worded.any(1) | (last.sum(1) < 2)).all() else None


def _goes_on(letters: Any, ends: list[int], end: int) -> bool:
    """Say whether the next columns may only hold the last word of the longest names."""
    name, rest = letters[:, ([0, *ends])[-2] : ends[-1]], letters[:, ends[-1] : end]
    filled, full = (rest != _SPACE).any(axis=1), name[:, -1] != _SPACE
    lone = not filled.all() and not (filled & ~full).any()
    return bool(lone and not (rest == _POINT).any() and not _is_numeric(name))


def _is_numeric(field: Any) -> bool:
    text = np.column_stack([field, np.full(len(field), ord("\n"), np.uint8)]).tobytes()
    points, digits = field == _POINT, ((field >= ord("0")) & (field <= ord("9"))).any(axis=1)
    in_line = not points.any() or points[digits].all(axis=0).any()
    return bool(in_line and _NUMBERS.fullmatch(text) and not re.search(rb"(?m)^0\d", text))


def _is_deliberate(letters: Any, ends: list[int], lengths: Any) -> bool:
    """Tell fields that were written in their places from numbers that only happen to fit them."""
    fields = [letters[:, start:end] for start, end in pairwise([0, *ends])]
    filled = np.column_stack([(field != _SPACE).any(axis=1) for field in fields])
    inner = filled[:, 1:] & ~filled[:, :-1]  # a gap shows that the writer keeps the places
    indented = touching = False
    for k, field in enumerate(fields):
        cells = field[filled[:, k]]
        if re.search(rb"[^-+.\d DEde]", cells.tobytes()) and not _is_numeric(cells):
            continue  # names, dates or clocks
        starts = (cells != _SPACE).argmax(axis=1)
        if not _is_numeric(cells):  # they may be set to the left, in fields that stand well apart
            if (
                np.ptp(starts)
                or not inner.any()
                or len(cells) < _LEAST_ROWS
                or (k and starts[0] < 1)
            ):
                return False
        elif k and not starts.any() and not (cells[:, 0] == ord("-")).any():
            return False
        else:
            indented |= bool(np.ptp(starts))
        touching |= bool(k) and not starts.all()
    if len(letters) < _LEAST_ROWS and not (filled.all() or (inner.any() and not touching)):
        return False
    narrow = min(field.shape[1] for field in fields) <= 3
    if narrow and len(letters) < 2 * _LEAST_ROWS and not filled.all():
        return False
    counts = np.unique(filled[lengths < ends[-1]].sum(axis=1))
    if inner.any() or not counts.size:
        return True
    # A row that stops early may have lost any of its values, if the fields look alike.
    forms = [(f.shape[1], np.flatnonzero((f == _POINT).any(axis=0)).tolist()) for f in fields]
    return indented and not any(forms[count - 1] in forms[count:] for count in counts)
