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
    def at(cls, given: Any) -> "Checkpoints":
        if given is None:
            return cls()
        try:
            (folder := Path(given).resolve()).mkdir(exist_ok=True)
        except (OSError, TypeError) as error:
            raise InputError(f"cannot keep checkpoints in {given}: {error}") from None
        return cls(folder)

    def after(self, *inputs: Any) -> "Checkpoints":
        """Return those that also depend on these arrays, or on the text of anything else."""
        if self.folder is None:
            return self
        found = hashlib.sha256(self.digest.encode())
        for own in inputs:
            whole = isinstance(own, np.ndarray)
            found.update(repr((own.shape, own.dtype) if whole else own).encode())
            found.update(np.ascontiguousarray(own).ravel().view(np.uint8).data if whole else b"")
        return Checkpoints(self.folder, found.hexdigest())

    def made(self, make: Callable[[], Arrays]) -> Arrays:
        if self.folder is None:
            return make()
        path = self.folder / f"{self.digest[:40]}.npz"
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
            return dict(stored)
        found, draft = make(), path.with_name(f".{uuid.uuid4().hex}.npz")
        try:
            np.savez(draft, **found)
            draft.replace(path)
        except OSError as error:
            raise InputError(f"cannot keep checkpoints in {self.folder}: {error}") from None
        return found
