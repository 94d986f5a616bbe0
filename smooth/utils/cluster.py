"""Where the parts of a large job run: in this process, or on the workers of a Dask client."""

import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError, SmoothError
from smooth.utils.arrays import Array
from smooth.utils.extras import needed
from smooth.utils.machine import serial_blas

_ROWS_HELD_TOGETHER = 500_000
_LOST = ("connecting", "closing", "closed")


class Workers:
    """With no client, the parts run here, one after another."""

    def __init__(self, client: Any = None, stack: ExitStack | None = None) -> None:
        self.client, self._stack = client, stack or ExitStack()

    @property
    def count(self) -> int:
        return 1 if self.client is None else max(sum(self.client.nthreads().values()), 1)

    def map(self, function: Callable[..., Any], shared: Any, parts: Iterable[Any]) -> Iterator[Any]:
        """Yield function(shared, part) in order, so that sums round alike on any workers."""
        if self.client is None:
            yield from (function(shared, _loaded(part)) for part in parts)
            return
        # A task, unlike scattered data, can be made again when its worker dies.
        held, ahead = self._submit(_Parcel(shared).open), 3 * self.count
        pending = deque[Any]()
        try:
            for part in parts:
                pending.append(self._submit(_run, function, held, part))
                if len(pending) > ahead:
                    yield _result(pending.popleft())
            while pending:
                yield _result(pending.popleft())
        finally:
            self.client.cancel(list(pending))

    def hold(self, function: Callable[[Any], Array], parts: Iterable[Any]) -> list[Any]:
        """Keep each part's array for `map`: on the workers, or else in temporary files.

        `function` turns a part, which may be a delayed Dask object, into an array with a row for
        each quantity.
        """
        if self.client is not None:
            sources = (self.client.compute(p) if _is_delayed(p) else _Parcel(p) for p in parts)
            return [self._submit(partial(_opened, function), part) for part in sources]
        folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="smooth-")))
        arrays = (function(part.compute() if _is_delayed(part) else part) for part in parts)
        spooled = list[_Spooled]()
        for array in _regrouped(arrays):
            spooled.append(_Spooled(folder / f"{len(spooled)}.npy"))
            try:
                np.save(spooled[-1].path, array)
            except OSError as error:
                raise InputError(
                    f"cannot keep the rows in {folder.parent} ({error}). Set TMPDIR to a folder "
                    "with room for 8 bytes a value"
                ) from None
        return spooled

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(function, *arguments, pure=False)


@contextmanager
def working(client: Any) -> Iterator[Workers]:
    """Yield the workers of `client`: None, a Dask client, or the address of its scheduler."""
    with ExitStack() as stack:
        if isinstance(client, str):
            distributed = needed("distributed")
            try:
                client = stack.enter_context(distributed.Client(client, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach a Dask scheduler at {client}: {error}") from None
        if client is not None and not hasattr(client, "submit"):
            raise InputError(
                f"`client` is a Dask client or an address, not {type(client).__name__}"
            )
        try:
            yield Workers(client, stack)
        except Exception as error:
            cancelled = isinstance(error, CancelledError)
            if client is None or not (cancelled or getattr(client, "status", "") in _LOST):
                raise
            raise SmoothError(
                "the Dask scheduler was lost, or cancelled the job. With `checkpoint`, the same "
                "call goes on from its finished parts"
            ) from error


def silent(_: str) -> None:
    """Discard a line of progress."""


class _Parcel:
    """Keeps Dask from looking for tasks within tuples and lists."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def open(self) -> Any:
        return self.content


class _Spooled:
    def __init__(self, path: Path) -> None:
        self.path = path


def _loaded(part: Any) -> Any:
    return np.load(part.path) if isinstance(part, _Spooled) else part


def _opened(function: Callable[[Any], Array], part: Any) -> Array:
    return function(part.open() if isinstance(part, _Parcel) else part)


def _run(function: Callable[..., Any], shared: Any, part: Any) -> Any:
    with serial_blas():
        return function(shared, part)


def _result(future: Any) -> Any:
    try:
        return future.result()
    except needed("distributed").KilledWorker:
        raise SmoothError(
            "one part of the job ended several workers in turn. They may need more memory"
        ) from None


def _is_delayed(part: Any) -> bool:
    return type(part).__module__.startswith("dask")


def _regrouped(arrays: Iterable[Array]) -> Iterator[Array]:
    """Join small arrays, each of which would cost a pass over all the knots."""
    waiting, count = list[Array](), 0
    for array in arrays:
        waiting.append(array)
        if (count := count + array.shape[1]) >= _ROWS_HELD_TOGETHER:
            yield np.hstack(waiting)
            waiting, count = [], 0
    if count:
        yield np.hstack(waiting)
