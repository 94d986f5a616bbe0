"""The finished parts of a long job, kept so that it can resume."""

import hashlib
import uuid
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.version import VERSION

Arrays = dict[str, Any]


@dataclass(frozen=True)
class Checkpoints:
    """A part is filed under a digest of all that it depends on, so none can be stale."""

    folder: Path | None = None
    digest: str = VERSION

    @classmethod
    def at(cls, path: Any) -> "Checkpoints":
        """Keep checkpoints in this folder. With None, nothing is kept."""
        if path is None:
            return cls()
        try:
            (folder := Path(path).resolve()).mkdir(exist_ok=True)
        except (OSError, TypeError) as error:
            raise InputError(f"cannot keep checkpoints in {path}: {error}") from None
        return cls(folder)

    def after(self, *inputs: Any) -> "Checkpoints":
        """Return checkpoints that also depend on these inputs: arrays, or anything with a repr."""
        if self.folder is None:
            return self
        digest = hashlib.sha256(self.digest.encode())
        for item in inputs:
            whole = isinstance(item, np.ndarray)
            digest.update(repr((item.shape, item.dtype) if whole else item).encode())
            digest.update(np.ascontiguousarray(item).ravel().view(np.uint8).data if whole else b"")
        return Checkpoints(self.folder, digest.hexdigest())

    def made(self, make: Callable[[], Arrays]) -> Arrays:
        """Return the stored arrays, or else call `make` and store what it returns."""
        if self.folder is None:
            return make()
        path = self.folder / f"{self.digest[:40]}.npz"
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
            return dict(stored)
        arrays, draft = make(), path.with_name(f".{uuid.uuid4().hex}.npz")
        try:
            np.savez(draft, **arrays)
            draft.replace(path)
        except OSError as error:
            raise InputError(f"cannot keep checkpoints in {self.folder}: {error}") from None
        return arrays
