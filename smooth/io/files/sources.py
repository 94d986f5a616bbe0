"""The bytes of a file or of standard input, unpacked, within limits."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, Any

from smooth.errors import InputError, TooLargeError
from smooth.utils.machine import require_memory

STANDARD_INPUT = Path("-")
_HEAD = 4096
_CHUNK = 1 << 24
_COPIES = 6  # the memory that reading takes, for each byte
_FREE_GROWTH, _MOST_GROWTH = 1 << 28, 200  # past this many bytes, at most this many times
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_MARKS = {
    "netCDF grid": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "TIFF grid": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "binary Surfer grid": (b"DSBB", b"DSRB"),
    "Parquet table": (b"PAR1",),
    "workbook": (b"\xd0\xcf\x11\xe0",),
    "zip archive": (b"PK\x03\x04", b"PK\x05\x06"),
    "picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"),
    "PDF document": (b"%PDF-",),
}
ESRI = re.compile(rb"\s*(?:ncols|nrows|[xy]llc(?:orner|enter)|cellsize)\s+[-+.\d]", re.IGNORECASE)
SURFER = re.compile(rb"\s*DSAA\s")
_WITHIN_ZIP = {"xl/workbook.xml": "workbook", "content.xml": "workbook", "fit.json": "saved fit"}
_COMPANIONS = (".prj", ".aux.xml", "-metadata.json")
DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True, eq=False)
class Source:
    """A stream or a packed file is held in memory. A plain file is read when it is wanted."""

    path: Path  # as messages name it
    name: str  # without the packing's suffix
    head: bytes
    kind: str | None  # of a file that is not text
    held: bytes | None = None

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def glimpse(self) -> bytes:
        """The ASCII that a text begins with, whatever its encoding."""
        return self.head.translate(None, b"\0\xff\xfe\xef\xbb\xbf")

    def content(self) -> bytes:
        if self.held is not None:
            return self.held
        with _reading(self.path):
            _require_room(self.path, self.path.stat().st_size)
            return self.path.read_bytes()

    def open(self) -> IO[bytes]:
        with _reading(self.path):
            return self.path.open("rb") if self.held is None else io.BytesIO(self.held)


def open_source(location: "str | PathLike[str] | Source", member: str | None = None) -> Source:
    """Open a path, or "-" for standard input. `member` chooses among the files of a zip."""
    if isinstance(location, Source):
        return location
    path = Path(location)
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("'-' stands for standard input, and nothing is piped into it")
        source = _held(Path("standard input"), "", sys.stdin.buffer)
    else:
        with _reading(path), path.open("rb") as file:
            if path.is_file():
                head = file.read(_HEAD)
                source = Source(path, path.name, head, _kind(head))
            else:
                source = _held(path, path.name, file)
    for _ in range(3):  # such as a workbook in a zip
        with _reading(source.path):
            inner = _unpacked(source, member)
        if inner is None:
            break
        source = inner
    return source


def _unpacked(source: Source, member: str | None) -> Source | None:
    opener = next((open_ for mark, open_ in _STREAMS.items() if source.head.startswith(mark)), None)
    if opener is None and source.kind != "zip archive":
        return None
    with source.open() as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        if opener is not None:
            return _held(source.path, Path(source.name).stem, opener(file), size)
        with zipfile.ZipFile(file) as archive:
            for name, kind in _WITHIN_ZIP.items():
                if name in archive.namelist():
                    require_modest(source.path, sum(i.file_size for i in archive.filelist), size)
                    return Source(source.path, source.name, b"", kind, source.held)
            chosen = _member(source.path, archive, member)
            require_modest(source.path, chosen.file_size, size)
            return _held(source.path, chosen.filename, archive.open(chosen), size)


def _member(path: Path, archive: zipfile.ZipFile, wanted: str | None) -> zipfile.ZipInfo:
    files = [
        info
        for info in archive.infolist()
        if not (info.is_dir() or PurePosixPath(info.filename).name.startswith("."))
    ]
    members = [i for i in files if wanted in (i.filename, PurePosixPath(i.filename).name)]
    if not members:
        members = [i for i in files if not i.filename.lower().endswith(_COMPANIONS)]
    if len(members) != 1:
        names = ", ".join(repr(info.filename[:80]) for info in files[:20])
        raise InputError(
            f"{path} holds {names}. Choose one with `sheet`" if files else f"{path} is empty"
        )
    if members[0].flag_bits & 1:
        raise InputError(f"{path} is locked by a password. Unpack it first")
    return members[0]


def _held(path: Path, name: str, stream: IO[bytes], packed: int | None = None) -> Source:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        require_modest(path, size, size if packed is None else packed)
    content = b"".join(chunks)
    return Source(path, name, content[:_HEAD], _kind(content), content)


def require_modest(path: Path, size: int, packed: int) -> None:
    if size > max(_FREE_GROWTH, _MOST_GROWTH * packed):
        raise TooLargeError(
            f"{path} unpacks to more than {_MOST_GROWTH} times its size, which no measurements "
            "do. If it is sound, unpack it first"
        )
    _require_room(path, size)


def _require_room(path: Path, size: int) -> None:
    require_memory(_COPIES * size, f"reading {path}", "Split it, or drop unused columns")


def _kind(head: bytes) -> str | None:
    return next((kind for kind, marks in _MARKS.items() if head.startswith(marks)), None)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is cut short or damaged ({error})"
        raise InputError(f"cannot read {path}: {cause}") from None
