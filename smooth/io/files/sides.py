"""The files that belong to another, and lie beside it in its folder or its zip."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from smooth.io.files.sources import Source, is_side_name, open_member, open_source, require_modest


def side_names(source: Source) -> list[str]:
    """Return the names of the files beside this one that share its stem, in any case."""
    own, names = PurePosixPath(source.name), list[str]()
    if isinstance(source.home, Source):
        with source.home.open() as file, zipfile.ZipFile(file) as archive:
            members = [PurePosixPath(i.filename) for i in archive.infolist() if not i.is_dir()]
        names = [member.name for member in members if member.parent == own.parent]
    elif source.home is not None:
        with suppress(OSError):  # a folder may let its files be read, and not be listed
            names = [path.name for path in source.home.iterdir()]
    stem = own.stem.casefold() + "."
    return sorted(name for name in names if f"{name.casefold()}.".startswith(stem))


def side_file(source: Source, *suffixes: str) -> Source | None:
    """Open the first file that has this one's stem and one of these suffixes, in any case."""
    names, stem = side_names(source), PurePosixPath(source.name).stem
    for suffix in suffixes:
        alike = [name for name in names if name.casefold() == (stem + suffix).casefold()]
        for name in sorted(alike, key=lambda name: not name.startswith(stem)):
            if side := named_beside(source, name):
                return side
    return None


def named_beside(source: Source, name: str) -> Source | None:
    if isinstance(source.home, Source):
        return open_member(source.home, str(PurePosixPath(source.name).with_name(name)))
    if source.home is None or not (source.home / name).is_file():
        return None
    near = source.path.with_name(name)
    return open_source(near if near.absolute().parent == source.home else source.home / name)


@contextmanager
def on_disk(source: Source, others: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a path at which a library finds the file under its own name, among its side files.

    `others` are the names of any side files that do not share its stem.
    """
    if source.held is None:
        yield source.path.absolute()
        return
    own = PurePosixPath(source.name).name
    with TemporaryDirectory() as folder:
        path = Path(folder, own if _is_plain(own) else "unnamed")
        path.write_bytes(source.held)
        size, names = 0, {*filter(is_side_name, side_names(source)), *others} - {own}
        for name in filter(_is_plain, names):
            if side := named_beside(source, name):
                size += Path(folder, name).write_bytes(side.content())
                if isinstance(source.home, Source):
                    require_modest(source.path, size, source.home.size())
        yield path


def _is_plain(name: str) -> bool:
    """Say whether a name from a zip stays within the folder that it is written to."""
    return bool(name.strip(".")) and not set(name) & set("/\\:") and len(name.encode()) < 250
