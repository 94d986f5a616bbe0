"""Output that appears whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from smooth.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@dataclass
class _Batch:
    inputs: set[Path]
    drafts: dict[Path, Path | None] = field(default_factory=dict)  # None removes the file


_BATCH = ContextVar[_Batch | None]("batch", default=None)


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, so that no work is spent before finding out."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: no permission to write in {path.parent}")


@contextmanager
def together(inputs: Iterable[Path | None] = ()) -> Iterator[_Batch]:
    """Put the files written within in their places at the end, and none if anything fails."""
    if (batch := _BATCH.get()) is not None:
        yield batch
        return
    batch = _Batch({path.resolve() for path in inputs if path})
    token = _BATCH.set(batch)
    try:
        yield batch
        for target, draft in batch.drafts.items():
            with _writing(target):
                if draft is None:
                    target.unlink(missing_ok=True)
                else:
                    draft.replace(target)
    finally:
        _BATCH.reset(token)
        for draft in filter(None, batch.drafts.values()):
            draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it to `path` if all goes well."""
    require_writable(path)
    target = path.resolve()
    with together() as batch, _writing(path):
        if target in batch.inputs or target in batch.drafts:
            raise InputError(f"{path}: the input and each output must be different files")
        draft = target.with_name(f".smooth-{uuid.uuid4().hex}{path.suffix}")
        batch.drafts[target] = draft
        try:
            yield draft
        except OSError as error:
            if error.errno not in NO_ROOM:
                _require_room(draft)
            raise
        if target.exists():
            shutil.copymode(target, draft)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def retire(path: Path) -> None:
    """Remove a companion file that describes the output which is being replaced."""
    if path.is_file():
        with together() as batch:
            batch.drafts.setdefault(path, None)


def _require_room(draft: Path) -> None:
    """Raise the system's error if a failed draft cannot grow. HDF5 gives that other names."""
    try:
        with draft.open("ab") as file:
            file.write(bytes(2**20))
    except OSError as error:
        if error.errno in NO_ROOM:
            raise


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
