"""The memory limit, and the cause that its messages name."""

import subprocess
import sys

import pytest

from smooth import TooLargeError
from smooth.utils import machine

V1 = "40 36 0:36 {} /sys/fs/cgroup/memory rw,relatime - cgroup cgroup rw,memory\n"
V2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
UNLIMITED = 9223372036854771712


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 16 GB with no ulimit, whose files under /proc and /sys the test writes."""
    monkeypatch.delenv("SMOOTH_MEMORY_GB", raising=False)
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_installed_memory", lambda: 16e9)
    monkeypatch.setattr(machine, "_ULIMITS", {})

    def write(groups, mounts, limits):
        files = {f"sys/fs/cgroup/{name}": size for name, size in limits.items()}
        for name, text in (
            files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
        ).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def refusal():
    with pytest.raises(TooLargeError) as caught:
        machine.require_memory(1e12, "this", "Do less")
    return str(caught.value)


def v1_limits(sizes):
    return {f"memory/{group}/memory.limit_in_bytes": size for group, size in sizes.items()}


@pytest.mark.parametrize(
    ("groups", "mounts", "limits"),
    [
        ("0::/", V2, {"memory.max": 2 * 10**9}),
        ("0::/a/b", V2, {"a/memory.max": "max", "a/b/memory.max": 2 * 10**9, "c/memory.max": 1}),
        ("0::/a/b", V2, {"a/memory.max": 2 * 10**9, "a/b/memory.max": 3 * 10**9}),
        ("0::/../a", V2, {"memory.max": 2 * 10**9, "../a/memory.max": 1}),
        ("5:cpu:/c\n4:memory:/a/b\n0::/", V1.format("/"), v1_limits({"a": 2 * 10**9, "c": 1})),
        ("4:cpu,memory:/a", V1.format("/"), v1_limits({".": UNLIMITED, "a": 2 * 10**9})),
        ("4:memory:/docker/1/job", V1.format("/docker/1"), v1_limits({"job": 2 * 10**9})),
        ("", "", v1_limits({".": 2 * 10**9})),
    ],
    ids=["top", "nested", "ancestor", "outside", "v1 ancestor", "v1 shared", "branch", "no proc"],
)
def test_the_least_limit_of_a_cgroup_and_its_ancestors_counts(system, groups, mounts, limits):
    system(groups, mounts, limits)
    assert machine.memory_limit() == pytest.approx(1.6e9)
    assert "1.6 GB, which is 80% of what the container allows. Do less" in refusal()
    assert "the container allows this process 2 GB" in machine.out_of_memory()


def test_with_no_other_limit_the_machine_is_the_cause(system):
    system("4:memory:/", V1.format("/"), v1_limits({".": UNLIMITED}))
    assert "12.8 GB, which is 80% of the machine's memory" in refusal()
    assert "the machine has too little of its 16 GB free" in machine.out_of_memory()


def test_the_setting_replaces_the_share_but_cannot_pass_the_container(system, monkeypatch):
    system("0::/", V2, {"memory.max": 2 * 10**9})
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "1.9")
    assert "1.9 GB, set by SMOOTH_MEMORY_GB" in refusal()
    assert "SMOOTH_MEMORY_GB" not in machine.out_of_memory()
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "50")
    assert "2 GB, which is all that the container allows" in refusal()


def test_there_is_a_limit_without_the_modules_that_windows_lacks():
    code = "import os, sys; sys.modules['resource'] = None; del os.sysconf; "
    code += "from smooth.utils import machine; assert 0 < machine.memory_limit() < 1e12"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


UNDER_A_ULIMIT = """
import mmap, resource, sys
from smooth.utils import machine

resource.setrlimit(getattr(resource, sys.argv[1]), (10**9, 10**9))
before = machine.memory_limit()
held = mmap.mmap(-1, 500_000_000, mmap.MAP_PRIVATE)
print(round((before - machine.memory_limit()) / 1e8))
mmap.mmap(-1, int(machine.memory_limit()), mmap.MAP_PRIVATE).close()
print(machine.out_of_memory())
machine.require_memory(6e8, "this", "Do less")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what a process holds")
@pytest.mark.parametrize(("name", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_a_ulimit_counts_less_what_the_process_holds(name, flag, monkeypatch):
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "50")
    line = [sys.executable, "-c", UNDER_A_ULIMIT, name]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.stdout.startswith(f"4\nout of memory: ulimit {flag} allows this process 1 GB")
    assert f"since ulimit {flag} allows 1 GB and this process already holds 0." in done.stderr
