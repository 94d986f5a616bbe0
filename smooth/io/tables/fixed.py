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
from smooth.utils.machine import require_memory

_NUMBERS = re.compile(
    rb"(?:(?: *+(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[DEde][-+]?\d+)?|NaN|nan|\*+)?)\n)*+"
)
_BYTES_PER_LETTER = 12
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
        if k < first and len(names := _names(lines[k], widths) or lines[k].split()) == len(widths):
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
    above, rows = [lines[k] for k in used[:first]], [lines[k] for k in used[first:]]
    if len(rows) < 2 or any(re.search(r"[\t;|]", row) for row in rows):
        return None
    longest = max(map(len, rows))
    require_memory(_BYTES_PER_LETTER * longest * len(rows), f"reading {path}", "Split it")
    padded = "".join(row.ljust(longest) for row in rows).encode("ascii", "replace")
    letters = np.frombuffer(padded, np.uint8).reshape(len(rows), longest)
    ink, ends = letters != _SPACE, list[int]()
    for start, end in np.flatnonzero(np.diff(ink.any(0), prepend=0, append=0)).reshape(-1, 2):
        if (inner := _ends_within(letters[:, start:end])) is None:
            return None
        ends += [int(start + place) for place in inner]
    widths = np.diff(ends, prepend=0).tolist()
    if len(widths) < 2:
        return None
    headed = [line for line in above[-3:] if len(line.split()) > 1]
    named = not headed or any(_names(line, widths) for line in headed)
    named = named and not any(re.search(r"\d\.\d", line) for line in headed[-1:])
    return widths, named and _blanks_are_placed(letters, ends, np.array([len(r) for r in rows]))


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
        return [width] if last.sum(axis=1).max() == 1 else None
    last[:, :-1] |= signed
    ends = (np.flatnonzero(last.any(axis=0)) + 1).tolist()
    fields = [block[:, start:end] for start, end in pairwise([0, *ends])]
    if all(map(_is_numeric, fields)):
        return ends
    # Names may hold spaces, as long as no number with a point has strayed among them.
    worded = ((block | 32) >= ord("a")) & ((block | 32) <= ord("z"))
    decimals = (digit[:, :-2] & (block[:, 1:-1] == _POINT) & digit[:, 2:]).any()
    return [width] if not decimals and (worded.any(1) | (last.sum(1) < 2)).all() else None


def _is_numeric(field: Any) -> bool:
    text = np.column_stack([field, np.full(len(field), ord("\n"), np.uint8)]).tobytes()
    return bool(_NUMBERS.fullmatch(text)) and (field == _POINT).any(axis=0).sum() <= 1


def _blanks_are_placed(letters: Any, ends: list[int], lengths: Any) -> bool:
    """A row that stops early may have lost any of its values, if the fields look alike."""
    fields = [letters[:, start:end] for start, end in pairwise([0, *ends])]
    filled = np.column_stack([(field != _SPACE).any(axis=1) for field in fields])
    if (filled[:, 1:] & ~filled[:, :-1]).any():  # a gap shows that the writer keeps the places
        return True
    forms = [(f.shape[1], np.flatnonzero((f == _POINT).any(axis=0)).tolist()) for f in fields]
    counts = np.unique(filled[lengths < ends[-1]].sum(axis=1))
    return not any(forms[count - 1] in forms[count:] for count in counts)
