"""The `smooth` command. Each subcommand parses, calls the library, and prints."""

import shlex
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from smooth import _ADDED_COMMANDS
from smooth.cli.basement import basement
from smooth.cli.command import Group
from smooth.cli.convert import convert
from smooth.cli.dem import dem
from smooth.cli.density import density
from smooth.cli.example import example
from smooth.cli.grid import grid
from smooth.cli.magnetics import magnetics
from smooth.cli.mass import mass
from smooth.cli.predict import predict
from smooth.cli.reduce import reduce
from smooth.cli.seismic import commands as seismic
from smooth.cli.series import series
from smooth.cli.survey import survey
from smooth.cli.terrain import terrain
from smooth.errors import InputError, SmoothError
from smooth.version import VERSION


class _Commands(Group):
    """Ends a user's mistake with one message and status 2, and loads the added commands."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*super().list_commands(ctx), *_ADDED_COMMANDS]

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name in _ADDED_COMMANDS:
            return getattr(import_module(_ADDED_COMMANDS[name]), name)
        return super().get_command(ctx, name)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["smooth", *map(str, args)])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _unwinding():
                return super().invoke(ctx)
        except SmoothError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError:
            click.echo("Error: out of memory. Use a wider knot spacing or grid spacing", err=True)
            ctx.exit(1)


@contextmanager
def _unwinding() -> Iterator[None]:
    """Let a request to stop raise, so that temporary files are removed."""

    def stop(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _print_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from smooth import _core

        count = _core.thread_count()
        threads = f"OpenMP, {count} thread{'s' * (count > 1)}" if _core.openmp else "no OpenMP"
        click.echo(f"smooth {VERSION} ({threads})")
        context.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, and whether it uses OpenMP.",
)
def main() -> None:
    """Smooth scattered, noisy measurements, with the smoothness chosen from the data by ABIC.

    `smooth COMMAND --help` lists a command's options.
    """


main.add_section("Curves and surfaces", [grid, series, predict, dem])
main.add_section("Gravity", [survey, terrain, reduce, density, basement, mass])
main.add_section("Magnetics and seismics", [magnetics, seismic])
main.add_section("Other commands", [convert, example])
main.headings |= dict.fromkeys(_ADDED_COMMANDS, "Other commands")
