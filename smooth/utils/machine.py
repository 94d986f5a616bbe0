"""The memory and the threads that a fit may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from smooth.errors import InputError, TooLargeError

GIGABYTE = 1e9
_LIMITING = threading.Lock()
_UNKNOWN_MEMORY = 8 * GIGABYTE
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Return the bytes that one job may take: SMOOTH_MEMORY_GB, or 80% of the machine's."""
    setting = os.getenv("SMOOTH_MEMORY_GB")
    if not setting:
        return 0.8 * _installed_memory()
    with suppress(ValueError):
        if float(setting) > 0:
            return float(setting) * GIGABYTE
    raise InputError(f"SMOOTH_MEMORY_GB must be a positive number, not {setting!r}")


@cache
def _installed_memory() -> float:
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            sizes.append(float(Path(path).read_text()))
    return min(sizes, default=_UNKNOWN_MEMORY)


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse work that would exhaust memory, before it starts."""
    limit = memory_limit()
    if needed > limit:
        raise TooLargeError(
            f"{what} would need about {needed / GIGABYTE:,.3g} GB of memory, "
            f"and the limit here is {limit / GIGABYTE:.3g} GB. {remedy}"
        )


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep the BLAS on one thread, since its threads and OpenMP's slow each other badly."""
    with ExitStack() as stack:
        # The limit is global. A fit that finds it set by another must not restore it later.
        with _LIMITING:
            threaded = [
                pool.filepath for pool in thread_pools().lib_controllers if pool.num_threads > 1
            ]
            stack.enter_context(thread_pools().select(filepath=threaded).limit(limits=1))
        yield


@cache
def thread_pools() -> Any:
    """Return each BLAS loaded so far. Clear the cache after loading another."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
