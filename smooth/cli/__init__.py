"""The `smooth` command. Each subcommand parses, calls the library, and prints."""

import shlex
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from smooth import _ADDED_COMMANDS
from smooth.cli.command import Group
from smooth.cli.streams import discard_unwritten, spelling_out
from smooth.errors import InputError, SmoothError
from smooth.io.files.atomic import NO_ROOM
from smooth.utils.machine import is_out_of_memory, out_of_memory
from smooth.version import VERSION

# Each command is defined in the module of its name, which is loaded only when it is run.
_SECTIONS = {
    "Curves and surfaces": {
        "grid": "Fit a smooth surface to stations, and grid it with its errors.",
        "series": "Split a record into drift, tides, pressure, jumps and tilt.",
        "predict": "Evaluate a saved fit at other places or times.",
        "dem": "Make a terrain grid from contours, spot heights and other grids.",
    },
    "Filters and maps": {
        "filter": "Make residuals, derivatives and other transforms of a grid.",
        "map": "Draw a grid as a map for a report, or as a page to explore.",
    },
    "Gravity": {
        "survey": "Turn a gravimeter's readings into each station's gravity.",
        "terrain": "Compute the stations' terrain corrections from DEMs.",
        "reduce": "Compute the stations' free-air and Bouguer anomalies.",
        "density": "Find the terrain's density, as one value or as a map.",
        "basement": "Find the depth to basement from an anomaly.",
        "mass": "Find the mass behind a residual anomaly.",
    },
    "Magnetics and seismics": {
        "magnetics": "Reduce an aeromagnetic survey, and find the magnetisation.",
        "seismic": "Make a pseudo-reflection profile, and find its static velocity.",
    },
    "Other commands": {
        "convert": "Convert points to another coordinate system.",
        "example": "Write 236 real gravity stations to try the other commands on.",
        **{name: summary for name, (_, summary) in _ADDED_COMMANDS.items()},
    },
}


class _Unloaded(Mapping[str, click.Command]):
    """The commands by name. Building the options of all would treble the time to start."""

    def __init__(self) -> None:
        self._modules = {
            name: f"{__name__}.{name}" for names in _SECTIONS.values() for name in names
        }
        self._modules |= {name: module for name, (module, _) in _ADDED_COMMANDS.items()}

    def __getitem__(self, name: str) -> click.Command:
        return getattr(import_module(self._modules[name]), name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


class _Commands(Group):
    """Ends a user's mistake with one message and status 2."""

    def summaries(self) -> Mapping[str, Mapping[str, str]]:
        return _SECTIONS

    def main(self, *args: Any, **settings: Any) -> Any:
        with spelling_out():
            try:
                return super().main(*args, **settings)
            except OSError as error:
                if error.errno not in NO_ROOM:
                    raise
                # The writers of results report their own failures.
                discard_unwritten()
                place = error.filename or "the output"
                click.echo(f"Error: cannot write {place}: {error.strerror}", err=True)
                sys.exit(2)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["smooth", *(str(word) for word in args)])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _unwinding():
                return super().invoke(ctx)
        except SmoothError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            click.echo(f"Error: {out_of_memory()}", err=True)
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


@click.group(
    cls=_Commands, commands=_Unloaded(), context_settings={"help_option_names": ["-h", "--help"]}
)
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
