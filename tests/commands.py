"""The command, run in this process."""

from click.testing import CliRunner

from smooth.cli import main


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)
