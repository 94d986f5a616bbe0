"""Full disks, exhausted memory, closed pipes, and consoles that lack our symbols."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from commands import run

import smooth
from smooth.cli import main
from smooth.utils.encodings import SPELL_OUT

pytestmark = pytest.mark.usefixtures("folder")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits and devices")
ENCODINGS = ["ascii", "cp1252", "cp932", "cp437"]


@pytest.fixture
def stations():
    x, y, noise = np.random.default_rng(0).uniform(0, 10, (3, 60))
    table = pd.DataFrame({"x": x, "y": y, "σ 重力": np.sin(x / 2) + noise / 50})
    table.to_csv("s.csv", index=False)
    return table


def console(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


def printed(encoding, *words):
    """Return the status, and what reached standard output and error."""
    streams = console(encoding), console(encoding)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", streams[0])
        patch.setattr(sys, "stderr", streams[1])
        with pytest.raises(SystemExit) as end:
            main(list(words), "smooth")
    assert [(stream.encoding, stream.errors) for stream in streams] == [(encoding, "strict")] * 2
    return end.value.code, *(stream.buffer.getvalue().decode(encoding) for stream in streams)


@on_linux
def test_every_writer_names_a_lack_of_room_and_leaves_nothing_behind(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("scratch")
    line = [sys.executable, Path(__file__).with_name("failing_writes.py")]
    settings = os.environ | {"TMPDIR": str(scratch)}
    done = subprocess.run(line, capture_output=True, text=True, env=settings)
    assert (done.returncode, done.stderr) == (0, "")
    for suffix, outcomes in json.loads(done.stdout).items():
        assert set(outcomes) == {f"InputError: cannot write b.{suffix}: File too large"}
    assert [name for name in os.listdir() if not name.startswith(("a.", "a_"))] == []
    assert list(scratch.iterdir()) == []


def test_a_workbook_needs_no_temporary_folder(stations, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "absent")
    smooth.write_table(stations, "a.xlsx")
    assert sorted(os.listdir()) == ["a.xlsx", "s.csv"]


@on_linux
def test_a_closed_pipe_is_quiet_and_a_full_output_gives_one_line():
    line = [sys.executable, "-m", "smooth", "--help"]
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as closed, open("/dev/full", "w") as full:
        ends = [subprocess.run(line, stdout=out, stderr=subprocess.PIPE) for out in (closed, full)]
    assert [(end.returncode, end.stderr) for end in ends] == [
        (1, b""),
        (2, b"Error: cannot write the output: No space left on device\n"),
    ]


def test_exhausted_memory_names_its_cause_and_no_flag_of_another_command(monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr(smooth, "convert_table", exhaust)
    result = run("convert s.csv --to-crs EPSG:32652")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith("Error: out of memory: ")
    assert "spacing" not in result.stderr


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        ("ascii", "σ² = 3 ± 1, ω₁ 4 × 5", "sigma^2 = 3 +/- 1, omega1 4 x 5"),
        ("ascii", "−2 kg/m³, 9 µGal, 45°N 3′", "-2 kg/m^3, 9 uGal, 45 deg N 3'"),
        ("ascii", "Göttingen 点", "Gottingen \\u70b9"),
        ("cp1252", "σ ± 10⁻³ m³", "sigma ± 10^-3 m³"),
        ("cp932", "ω₂ 点 m³", "ω2 点 m^3"),
    ],
)
def test_only_what_an_encoding_lacks_is_spelled_out(encoding, text, expected):
    assert text.encode(encoding, SPELL_OUT).decode(encoding) == expected


def test_every_help_is_readable_in_ascii():
    def paths(command, words):
        yield words
        for name in command.commands if isinstance(command, click.Group) else ():
            yield from paths(command.commands[name], [*words, name])

    for words in paths(main, []):
        status, out, _ = printed("ascii", *words, "--help")
        assert status == 0
        assert not re.search(r"\\[ux]", out)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_summaries_errors_and_json_survive_an_encoding(stations, encoding):
    status, out, _ = printed(encoding, "grid", "s.csv", "-o", "g.nc")
    assert status == 0
    assert ("ω" if encoding == "cp932" else "omega") in out
    assert not {"?", "\\"} & set(out)
    assert (
        json.loads(printed(encoding, "grid", "s.csv", "--json")[1])["columns"]["value"] == "σ 重力"
    )
    status, _, error = printed(encoding, "grid", "s.csv", "--value", "Δ")
    assert status == 2
    assert ("Δ" if encoding == "cp932" else "Delta") in error


def test_a_fit_prints_from_python_and_keeps_its_symbols_in_utf_8(stations, monkeypatch):
    fit = smooth.fit((stations.x, stations.y), stations["σ 重力"])
    for encoding, symbol in (("cp1252", "omega"), ("ascii", "omega"), ("utf-8", "ω")):
        monkeypatch.setattr(sys, "stdout", stream := console(encoding))
        print(fit)
        assert symbol in stream.buffer.getvalue().decode(encoding)
        assert stream.errors == "strict"
