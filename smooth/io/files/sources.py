"""The bytes of a file or of standard input, unpacked, within limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, Any

from smooth.errors import InputError, TooLargeError
from smooth.io.files.kinds import kind_of, named_kind
from smooth.utils.machine import require_memory

STANDARD_INPUT = Path("-")
_HEAD = 4096
_CHUNK = 1 << 24
_COPIES = 6  # the memory that reading takes, for each byte
_FREE_GROWTH, _MOST_GROWTH = 1 << 28, 200  # past this many bytes, at most this many times
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_WITHIN_ZIP = {"xl/workbook.xml": "workbook", "content.xml": "workbook", "fit.json": "saved fit"}
_WITHIN_ZIP |= {"word/document.xml": "Word document", "doc.kml": "KMZ file"}
_COMPANIONS = (".prj", ".aux.xml", "-metadata.json")
# What comes with a shapefile, a grid or a survey's table, under the same stem.
_SIDES = re.compile(
    r"\.(?:shx|dbf|cpg|sb[nx]|qix|qpj|qmd|hdr|stx|[a-z]{2}w|wld|ovr|msk|rrd|aux|gi|xml|num|swb|sch|src"
    r"|gif|dmw|dfn|des|met|sgrd|mgrd|rdc|gri|tab)$"
)
_PAPERS = re.compile(r"\.(?:pdf|html?|docx?|md|xml)$|(?:readme|version|licen[cs]e)(?:\.txt)?$")
_PART = re.compile(r"(.+\.(?:gpkg|zip))(?::|\|layername=)(.+)", re.IGNORECASE)
DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True, eq=False)
class Source:
    """A stream or a packed file is held in memory. A plain file is read when it is wanted."""

    path: Path  # as messages name it
    name: str  # without the packing's suffix
    head: bytes
    kind: str | None  # of a file that is not text
    held: bytes | None = None
    home: "Path | Source | None" = None  # the folder or the zip in which its side files lie
    layer: str | None = None  # of a GeoPackage, if its path names one

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def glimpse(self) -> bytes:
        """The ASCII that a text begins with, whatever its encoding."""
        return self.head.translate(None, b"\0\xff\xfe\xef\xbb\xbf")

    def size(self) -> int:
        with _reading(self.path):
            return self.path.stat().st_size if self.held is None else len(self.held)

    def named(self, as_grid: bool = False) -> str | None:
        """Say what it is and how to go on, for a reader that cannot take it."""
        return named_kind(self.kind, self.head, self.name, as_grid)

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
    """Open a path, or "-" for standard input. `member` chooses among the files of a zip.

    So does a path such as maps.zip:faults.shp, and maps.gpkg:faults names a layer.
    """
    if isinstance(location, Source):
        return location
    path, part = Path(location), None
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("'-' stands for standard input, and nothing is piped into it")
        source = _held(Path("standard input"), "", sys.stdin.buffer)
    else:
        with _reading(path):
            path, part = file_and_part(path)
            path = _main_file(path) if path.is_dir() else path
        with _reading(path), path.open("rb") as file:
            if path.is_file():
                head = file.read(_HEAD)
                source = Source(
                    path, path.name, head, kind_of(head, path.name), None, path.absolute().parent
                )
            else:
                source = _held(path, path.name, file)
    for _ in range(3):  # such as a workbook in a zip
        with _reading(source.path):
            inner = _unpacked(source, part or member)
        if inner is None:
            break
        source = inner
    if part is None or _is_called(source.name, part):
        return source
    if source.kind != "GeoPackage":
        raise InputError(f"{path} holds nothing called {part!r}")
    return replace(source, layer=part)


def file_and_part(path: Path) -> tuple[Path, str | None]:
    """Split a path such as maps.gpkg:faults, unless a file has that very name."""
    match = _PART.fullmatch(str(path))
    return (Path(match[1]), match[2]) if match and not os.path.exists(path) else (path, None)


def open_member(archive: Source, name: str) -> Source | None:
    """Open the file in a zip that has exactly this name."""
    with _reading(archive.path), archive.open() as file, zipfile.ZipFile(file) as packed:
        return _taken(archive, packed, packed.getinfo(name)) if name in packed.namelist() else None


def _main_file(folder: Path) -> Path:
    if (folder / "hdr.adf").is_file():  # an ArcInfo grid
        return folder / "hdr.adf"
    if folder.suffix.lower() == ".gdb":
        raise InputError(
            f"cannot read {folder}: it is an Esri file geodatabase. GDAL's ogr2ogr converts it to "
            "GeoPackage"
        )
    return folder


def _unpacked(source: Source, member: str | None) -> Source | None:
    opener = next((open_ for mark, open_ in _STREAMS.items() if source.head.startswith(mark)), None)
    if opener is None and source.kind != "zip archive":
        return None
    with source.open() as file:
        if opener is not None:
            inner = _held(source.path, Path(source.name).stem, opener(file), source.size())
            return replace(inner, home=source.home)
        with zipfile.ZipFile(file) as archive:
            kinds = [kind for name, kind in _WITHIN_ZIP.items() if name in archive.namelist()]
            if kinds := kinds + ["NumPy archive"] * (source.suffix == ".npz"):
                unpacked = sum(info.file_size for info in archive.filelist)
                require_modest(source.path, unpacked, source.size())
                return Source(source.path, source.name, b"", kinds[0], source.held)
            return _taken(source, archive, _member(source.path, archive, member))


def _taken(source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Source:
    if member.flag_bits & 1:
        raise InputError(f"{source.path} is locked by a password. Unpack it first")
    require_modest(source.path, member.file_size, source.size())
    inner = _held(source.path, member.filename, archive.open(member), source.size())
    return replace(inner, home=source)


def _member(path: Path, archive: zipfile.ZipFile, wanted: str | None) -> zipfile.ZipInfo:
    files = [
        info
        for info in archive.infolist()
        if not (info.is_dir() or PurePosixPath(info.filename).name.startswith("."))
    ]
    members = [i for i in files if wanted in (i.filename, PurePosixPath(i.filename).name)]
    if not members:
        members = _main_members([i for i in files if not i.filename.lower().endswith(_COMPANIONS)])
        members = [info for info in members if _is_called(info.filename, wanted)] or members
    if len(members) != 1:
        names = ", ".join(repr(info.filename[:80]) for info in (members or files)[:20])
        raise InputError(
            f"{path} holds {names}. Choose one with `sheet`, or as {path.name}:NAME"
            if files
            else f"{path} is empty"
        )
    return members[0]


def _main_members(files: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
    """Leave out the files that only go with another."""
    names = (info.filename.lower() for info in files)
    mains = {name for name in names if not (_SIDES.search(name) or _PAPERS.search(name))}
    return [
        info
        for info in files
        if (name := info.filename.lower()) in mains and f"{name}.ers" not in mains
    ] or files


def is_side_name(name: str) -> bool:
    return bool(_SIDES.search(name.lower())) or name.lower().endswith(_COMPANIONS)


def _is_called(name: str, wanted: str | None) -> bool:
    return wanted in (name, PurePosixPath(name).name, PurePosixPath(name).stem)


def _held(path: Path, name: str, stream: IO[bytes], packed: int | None = None) -> Source:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        require_modest(path, size, size if packed is None else packed)
    content = b"".join(chunks)
    return Source(path, name, content[:_HEAD], kind_of(content, name), content)


def require_modest(path: Path, size: int, packed: int) -> None:
    if size > max(_FREE_GROWTH, _MOST_GROWTH * packed):
        raise TooLargeError(
            f"{path} unpacks to more than {_MOST_GROWTH} times its size, which no measurements "
            "do. If it is sound, unpack it first"
        )
    _require_room(path, size)


def _require_room(path: Path, size: int) -> None:
    require_memory(_COPIES * size, f"reading {path}", "Split it, or drop unused columns")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is cut short or damaged ({error})"
        raise InputError(f"cannot read {path}: {cause}") from None
