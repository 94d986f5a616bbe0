"""Text in any encoding, as UTF-8 with one kind of line end."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from smooth.errors import InputError
from smooth.io.files.sources import Source, open_source

_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 200_000
# Kana, signs and the common kanji of Shift-JIS, and runs of its half-width kana.
_JAPANESE = re.compile(
    rb"[\x81-\x98][\x80-\xfc]|(?<![A-Za-z])[\x81-\x98][\x40-\x7e]|[\xa6-\xdf]{3}"
)
_CYRILLIC = re.compile(rb"[\xc0-\xff][\xe0-\xff]{3}")


def read_text(file: Path | Source, encoding: str | None = None) -> bytes:
    return decode(open_source(file), encoding)[0]


def is_binary(source: Source, encoding: str | None) -> bool:
    in_text = _stated_encoding(source.head, encoding) or b"\0" not in source.head
    return source.kind is not None or not in_text


def _stated_encoding(head: bytes, encoding: str | None) -> str | None:
    marked = next((name for mark, name in _MARKED.items() if head.startswith(mark)), None)
    return marked or encoding or _unmarked_utf16(head)


def decode(source: Source, encoding: str | None) -> tuple[bytes, str | None]:
    """Return the text, and the name of its code page if that had to be guessed."""
    path, guess, encoding = source.path, None, _stated_encoding(source.head, encoding)
    if is_binary(source, encoding):
        what = source.named() or "it holds binary data of a kind that is not known"
        raise InputError(f"{path} is not a table of text: {what}")
    content = source.content()
    if encoding is not None:
        content = _recoded(path, content, encoding)
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError as error:
            guess = _code_page(content, error.start)
            content = content.removeprefix(codecs.BOM_UTF8).decode(guess, "replace").encode()
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise InputError(f"{path} is not a table of text: line {line} holds binary data")
    if b"\xef" in content:  # files that were joined have a mark at each seam
        content = content.replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        if b"\r\n" in content:  # `paste` leaves each file's own line end within a row
            content = content.replace(b"\r\t", b"\t")
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a"), guess


def _recoded(path: Path, content: bytes, encoding: str) -> bytes:
    try:
        name = codecs.lookup(encoding).name
        # Windows adds signs such as ① and ㎞ to what it calls Shift-JIS.
        return content.decode("cp932" if name == "shift_jis" else name).encode()
    except LookupError:
        raise InputError(
            f"`encoding={encoding!r}` is not known. Give one such as utf-8, shift-jis or cp1252"
        ) from None
    except UnicodeError as error:
        raise InputError(
            f"cannot read {path} as {encoding}: it is cut short, or needs another `encoding` "
            f"({error})"
        ) from None


def _unmarked_utf16(head: bytes) -> str | None:
    """Recognise UTF-16 with no byte-order mark, in which every other byte of ASCII is zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes, first: int) -> str:
    """Guess the encoding of text that is not UTF-8. A wrong guess garbles names, but no digit."""
    sample = content[max(first - 100, 0) : first + _SAMPLE]
    if _JAPANESE.search(sample):
        with suppress(UnicodeDecodeError):
            content.decode("cp932")
            return "cp932"
    return "cp1251" if _CYRILLIC.search(sample) else "cp1252"
