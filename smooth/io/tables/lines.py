"""The few lines of a text from which its layout is judged."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from smooth.errors import TooLargeError

_LONGEST_LINE = 1_000_000
_SAMPLED = 20  # lines from all through the text, and as many from its end
_INK = re.compile(rb"[^\s,;|]")


@dataclass(frozen=True)
class Line:
    number: int  # from 1
    text: str


def inked_lines(path: Path, content: bytes) -> Iterator[Line]:
    """Yield the lines that hold more than spaces and delimiters."""
    number, position = 1, 0
    while ink := _INK.search(content, position):
        start = content.rfind(b"\n", 0, ink.start()) + 1
        number += content.count(b"\n", position, start)
        position = content.find(b"\n", start) % (len(content) + 1)
        if position - start > _LONGEST_LINE:
            raise _too_long(path, number)
        yield Line(number, content[start:position].decode(errors="replace"))


def require_short_lines(path: Path, content: bytes) -> None:
    start = 0
    while len(content) - start > _LONGEST_LINE:
        if (end := content.rfind(b"\n", start, start + _LONGEST_LINE + 1)) < 0:
            raise _too_long(path, content.count(b"\n", 0, start) + 1)
        start = end + 1


def _too_long(path: Path, number: int) -> TooLargeError:
    return TooLargeError(f"{path} is not a table: line {number} is longer than 1 MB")


def lines_from_end(content: bytes, most: int) -> Iterator[tuple[int, str]]:
    """Yield the start and the text of each of the last lines that are not empty, going up."""
    end = len(content)
    for _ in range(10_000):
        start = content.rfind(b"\n", 0, end) + 1
        if end - start > _LONGEST_LINE or not most:
            return
        if _INK.search(content, start, end):
            most -= 1
            yield start, content[start:end].decode(errors="replace")
        if not start:
            return
        end = start - 1


def line_start(content: bytes, number: int) -> int:
    """Return the position of a line's first byte, or the end of a text that has no such line."""
    start = 0
    for _ in range(number - 1):
        if not (start := content.find(b"\n", start) + 1):
            return len(content)
    return start


def sample_below(content: bytes, number: int) -> list[str]:
    """Return some lines from all through the text below this line, and the last ones."""
    top = line_start(content, number + 1)
    texts = dict(lines_from_end(content, _SAMPLED))
    for k in range(_SAMPLED):
        start = content.rfind(b"\n", 0, top + (len(content) - top) * k // _SAMPLED) + 1
        end = content.find(b"\n", start) % (len(content) + 1)
        if end - start <= _LONGEST_LINE and _INK.search(content, start, end):
            texts[start] = content[start:end].decode(errors="replace")
    return [texts[start] for start in sorted(texts) if start >= top]
