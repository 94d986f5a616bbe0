"""The memory and the threads that a fit may use."""

import errno
import os
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from smooth.errors import InputError, TooLargeError

GIGABYTE = 1e9
_LIMITING = threading.Lock()
_UNKNOWN_MEMORY = 8 * GIGABYTE
_SHARE = 0.8  # of what the system allows, since the sizes that are checked are estimates
_ROOT = Path("/")
# For each version of cgroups, where it is usually mounted, and the file that holds a limit.
_CGROUPS = {
    "cgroup2": ("/sys/fs/cgroup", "memory.max"),
    "cgroup": ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
}
# For each flag of ulimit, its resource, and the line of /proc/self/status that counts against it.
_ULIMITS = {"-v": ("RLIMIT_AS", "VmSize"), "-d": ("RLIMIT_DATA", "VmData")}
try:
    import resource  # now, since there may be no room to load it once it is needed
except ImportError:  # Windows
    _ULIMITS = {}
_NO_ADDRESSES = re.compile(
    "failed to map segment|cannot map zero-fill|(start new|launch worker) thread"
)


class _Limit(NamedTuple):
    size: float  # in bytes
    cause: str


def memory_limit() -> float:
    """Return the bytes that one job may take.

    That is 80% of the machine's memory or of its container's, or else SMOOTH_MEMORY_GB. It is never
    more than the container allows, or than 80% of what `ulimit -v` and `ulimit -d` leave.
    """
    return _job_limit().size


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse work that would exhaust memory, before it starts."""
    limit = _job_limit()
    if needed > limit.size:
        raise TooLargeError(
            f"{what} would need about {needed / GIGABYTE:,.3g} GB of memory, "
            f"and the limit here is {limit.size / GIGABYTE:.3g} GB, {limit.cause}. {remedy}"
        )


def is_out_of_memory(error: BaseException) -> bool:
    """Say whether the system refused memory. Under a ulimit, an import may fail first."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if _NO_ADDRESSES.search(str(error)) and any(_ulimits()):
        return True
    return error.__cause__ is not None and is_out_of_memory(error.__cause__)


def out_of_memory() -> str:
    """Say why the system refused memory. SMOOTH_MEMORY_GB is never why: only smooth heeds it."""
    ulimits = [_Limit(size, f"ulimit {flag}") for flag, size, _ in _ulimits()]
    machine = _installed_memory()
    limits = [*ulimits, _Limit(_container_memory(_ROOT), "the container")]
    size, cause = min(limits)
    if size < (machine or float("inf")):
        return (
            f"out of memory: {cause} allows this process {size / GIGABYTE:.3g} GB. "
            "Raise that limit, or make the job smaller"
        )
    installed = f" of its {machine / GIGABYTE:.3g} GB" if machine else ""
    return (
        f"out of memory: the machine has too little{installed} free. "
        "Close other programs, or make the job smaller"
    )


def _job_limit() -> _Limit:
    container, machine = _container_memory(_ROOT), _installed_memory()
    if setting := _setting():
        limits = [
            _Limit(setting, "set by SMOOTH_MEMORY_GB"),
            _Limit(container, "which is all that the container allows"),
        ]
    else:
        limits = [
            _Limit(_SHARE * machine, f"which is {_SHARE:.0%} of the machine's memory")
            if machine
            else _Limit(_SHARE * _UNKNOWN_MEMORY, "a guess that SMOOTH_MEMORY_GB replaces"),
            _Limit(_SHARE * container, f"which is {_SHARE:.0%} of what the container allows"),
        ]
    for flag, size, held in _ulimits():
        cause = (
            f"since ulimit {flag} allows {size / GIGABYTE:.3g} GB "
            f"and this process already holds {held / GIGABYTE:.3g} GB"
        )
        limits.append(_Limit(_SHARE * max(size - held, 0), cause))
    return min(limits)


def _setting() -> float | None:
    setting = os.getenv("SMOOTH_MEMORY_GB")
    if not setting:
        return None
    with suppress(ValueError):
        if float(setting) > 0:
            return float(setting) * GIGABYTE
    raise InputError(f"SMOOTH_MEMORY_GB must be a positive number, not {setting!r}")


@cache
def _installed_memory() -> float | None:
    with suppress(AttributeError, ValueError, OSError):
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return None


def _ulimits() -> Iterator[tuple[str, float, float]]:
    """Yield the flag of each limit that is set, its bytes, and those that are already taken."""
    for flag, (name, counter) in _ULIMITS.items():
        size = resource.getrlimit(getattr(resource, name))[0]
        if size != resource.RLIM_INFINITY:
            held = re.search(rf"{counter}:\s*(\d+) kB", _text(_ROOT / "proc/self/status"))
            yield flag, size, 1024 * int(held[1]) if held else 0


@cache
def _container_memory(root: Path) -> float:
    """Return the least limit on this process's cgroup and those above it, or infinity."""
    sizes = [_text(root / path.relative_to("/")).strip() for path in _cgroup_limit_files(root)]
    return min((float(size) for size in sizes if size.isdecimal()), default=float("inf"))


def _cgroup_limit_files(root: Path) -> Iterator[PurePosixPath]:
    memberships, mountinfo = (_text(root / "proc/self" / name) for name in ("cgroup", "mountinfo"))
    for kind, (usual_folder, file) in _CGROUPS.items():
        controller = "(?:[^:\n]*,)?memory(?:,[^:\n]*)?" if kind == "cgroup" else ""
        member = re.search(rf"(?m)^\d+:{controller}:(/.*)", memberships)
        group = PurePosixPath(member[1] if member else "/")
        # A container may mount only its branch of the tree, and the group is named from the root.
        options = r" .*\bmemory\b" if kind == "cgroup" else " "
        mounts = re.findall(rf"(?m)^\S+ \S+ \S+ (/\S*) (/\S*) .* - {kind}{options}", mountinfo)
        for branch, folder in mounts or [("/", usual_folder)]:
            inside = group.is_relative_to(branch) and ".." not in group.parts
            below = group.relative_to(branch) if inside else PurePosixPath()
            yield from (PurePosixPath(folder, level, file) for level in (below, *below.parents))


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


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
