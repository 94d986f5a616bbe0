"""The command, run in this process, and other programs beside it."""

import json
import os
import shlex
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from smooth.cli import main
from smooth.cli.console import LISTENER


def run(line, stdin=None):
    """Progress is dropped, since on a busy machine a slow run would log it to standard error."""
    token = LISTENER.set(lambda _: None)
    try:
        return CliRunner().invoke(main, shlex.split(line), stdin, catch_exceptions=False)
    finally:
        LISTENER.reset(token)


def summary(line, stdin=None):
    result = run(f"{line} --json", stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def refusal(line, stdin=None):
    result = run(line, stdin)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1), result.stderr
    return result.stderr


def peer(line):
    """Return what GMT or one of GDAL's programs prints."""
    words = shlex.split(line)
    if not (shutil.which(words[0]) or os.getenv("SMOOTH_REQUIRE_EXTRAS")):
        pytest.skip(f"{words[0]} is not installed")
    return subprocess.check_output(words, text=True)
