"""`smooth seismic`: pseudo-reflection profiles, and first arrivals through layers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console
from smooth.cli.command import Group, argument, command, flag, group
from smooth.cli.groups import (
    PlacedTableLayout,
    Report,
    TableLayout,
)
from smooth.cli.options import (
    check_outputs,
    listed,
    read_numbers,
)
from smooth.errors import InputError
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    from smooth.seismic import Profile


@dataclass(frozen=True)
class Spread:
    """Where the stations stand, and which of their traces to use."""

    geometry: Path | None = flag("FILE", "A table of station, distance or x and y, and height.")
    spacing: str | None = flag("D", "Instead of that, the distance between traces on level ground.")
    crs: str | None = flag("CRS", "The coordinate system of the geometry's x and y.")
    picks: Path | None = flag("FILE", "A table of first arrivals: shot, station and time.")
    channel: str | None = flag("CODE", "The channel to use. By default the vertical one.")
    line: str | None = flag("LABEL", "Which of the geometry's lines to show.")
    exclude: tuple[str, ...] = flag("A,B", "Stations to take as dead.")


@dataclass(frozen=True)
class Processing:
    """From the records to each shot's pseudo-reflections."""

    mix: int = flag("N", "How many neighbouring traces to average: 3 by default, or 1 for none.", 3)
    align: bool | None = flag(
        None, "Line traces up on their first arrivals to mix them. By default only if they cancel."
    )
    band: str = flag("LOW/HIGH", "The frequencies to keep, in Hz. By default 2/8.", "2/8")
    delay: float = flag("S", "Seconds from the first arrival to the window. By default 3.", 3.0)
    window: str = flag(
        "S", "The window's length: 5 s by default. To have it chosen, give 5/10/15 or auto.", "5"
    )
    lag: float | None = flag("S", "The section's length in seconds. By default half the window.")
    gate: float = flag("S", "The gate of the gain control: 0.3 s by default, or 0 for none.", 0.3)
    prewhitening: float = flag(
        "SHARE", "The damping of the deconvolution. By default 0.001.", 0.001
    )


@dataclass(frozen=True)
class Depths:
    """The static correction, and the conversion to depth."""

    datum: float | None = flag(
        "M", "The height that time counts from. By default it is above the highest station."
    )
    static_velocity: float = flag(
        "M/S", "The velocity between the datum and the ground. By default 1100.", 1100.0
    )
    velocities: str = flag(
        "A/B", "The velocities for depth, from the top down. By default 1100/2000.", "1100/2000"
    )
    levels: str | None = flag("H", "The heights at which those change. By default sea level.")


@dataclass(frozen=True)
class Sections:
    output: Path | None = flag(
        "FILE", "Write the section in time, as SEG-Y.", None, "-o", "--output"
    )
    depth: Path | None = flag("FILE", "Write the section in depth, as SEG-Y.")
    table: Path | None = flag("FILE", "Write each trace's first arrival and status.")
    basement: Path | None = flag("FILE", "A profile from `smooth basement`, to draw on the figure.")
    report: Report = group()


@dataclass(frozen=True)
class ProfileOptions:
    files: tuple[Path, ...] = argument(required=True)
    spread: Spread = group("Stations")
    steps: Processing = group("Processing")
    depths: Depths = group("Datum and depth")
    out: Sections = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(ProfileOptions)
def profile(options: ProfileOptions) -> None:
    """Make a reflection section from the records of distant shots.

    The FILES are SEG-Y, SEG-2, miniSEED or SAC.

    \b
    smooth seismic profile shot*.sgy -o section.sgy --plot section.png --basement depth.csv
    smooth seismic profile *.mseed --geometry stations.csv --window auto --plot section.png
    """
    spread, steps, depths, out = options.spread, options.steps, options.depths, options.out
    inputs = [*options.files, spread.geometry, spread.picks, out.basement]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth import seismic, write_table

        check_outputs(inputs, None, out.table, out.report, None, [out.output, out.depth])
        for path in filter(None, (out.output, out.depth)):
            if path.suffix.lower() not in (".sgy", ".segy", ".seg"):
                raise InputError(f"the section {path} is SEG-Y, and should end in .sgy or .segy")
        if out.basement and not out.report.plots:
            raise InputError("--basement is drawn on the figure, so give --plot too")
        layout = options.layout.keywords()
        basement = seismic.read_basement(out.basement, **layout) if out.basement else None
        shots = seismic.read(
            options.files,
            spread.geometry,
            spacing=spread.spacing,
            picks=spread.picks,
            channel=spread.channel,
            crs=spread.crs,
            **layout,
        )
        result = seismic.profile(
            shots,
            mix=steps.mix,
            align=steps.align,
            band=_numbers(steps.band, "band"),
            delay=steps.delay,
            window="auto" if steps.window.lower() == "auto" else _numbers(steps.window, "window"),
            lag=steps.lag,
            gate=steps.gate,
            prewhitening=steps.prewhitening,
            datum=depths.datum,
            static_velocity=depths.static_velocity,
            velocities=_numbers(depths.velocities, "velocities"),
            levels=None if depths.levels is None else _numbers(depths.levels, "levels"),
            line=spread.line,
            exclude=[name.strip() for text in spread.exclude for name in text.split(",")],
            progress=progress,
        )
        result = replace(result, settings={**result.settings, "command": console.command_line()})
        if out.output:
            result.write(out.output)
        if out.depth:
            result.write(out.depth, depth=True)
        if out.table:
            write_table(result.table(), out.table)
        for path in out.report.plots:
            result.plot(path, basement)

    if out.report.as_json:
        console.print_json(_described(result) | {"warnings": warnings}, result.settings)
        return
    console.print_summary(summary_text(*result.summary()))
    if written := [path for path in (out.output, out.depth, out.table) if path]:
        click.echo(f"Wrote {listed(written)}")


@dataclass(frozen=True)
class TimesOptions:
    picks: Path | None = argument()
    velocities: str = flag(
        "A/B/C", "The layers' velocities in m/s, from the top down.", required=True
    )
    model: Path | None = flag("FILE", "A table of distance, ground, bottom_1, bottom_2 and so on.")
    thickness: str | None = flag(
        "A/B", "Or the thicknesses in metres of layers that follow the ground."
    )
    bottoms: str | None = flag("A/B", "Or the heights in metres of the bottoms of level layers.")
    output: Path | None = flag(
        "FILE", "Write the picks with their residuals.", None, "-o", "--output", heading="Output"
    )
    static_plot: Path | None = flag(
        "FILE", "Draw the regression that gives the static velocity.", heading="Output"
    )
    report: Report = group("Output")
    layout: TableLayout = group("Reading tables")


@command(TimesOptions, flags={"table": "--model"})
def times(options: TimesOptions) -> None:
    """Compare a layered model with first arrivals, and give its static velocity.

    PICKS is an .sgt file, or a table of source, receiver and time.

    \b
    smooth seismic times picks.sgt --velocities 500/2000 --thickness 2 --plot times.png
    smooth seismic times --model layers.csv --velocities 1100/2800 --plot static.png
    """
    inputs, report, layout = (
        [options.picks, options.model],
        options.report,
        options.layout.keywords(),
    )
    summary: dict[str, Any] = {"n_data": 0, "n_outliers": 0, "static_velocity": None}
    title, rows, receivers = "Layered model", list[tuple[str, str]](), None
    with console.running(inputs) as (warnings, progress):
        progress("tracing first arrivals")
        from smooth import seismic, write_table

        check_outputs(inputs, None, options.output, report, figures=[options.static_plot])
        if options.picks is None and (options.output or not options.model):
            raise InputError(
                "give a file of picks, or for the static velocity alone --model and no -o"
            )
        picks = seismic.read_picks(options.picks, **layout) if options.picks else None
        model = seismic.layered_model(
            _numbers(options.velocities, "velocities"),
            picks,
            thickness=None
            if options.thickness is None
            else _numbers(options.thickness, "thickness"),
            bottoms=None if options.bottoms is None else _numbers(options.bottoms, "bottoms"),
            table=options.model,
            **layout,
        )
        if picks is not None:
            misfit, receivers = seismic.misfit(model, picks), picks["receiver"].unique()
            (title, rows), count = misfit.summary(), int(misfit.picks["residual"].count())
            summary |= {"n_data": count, "misfit": misfit.rms}
            if count < len(picks):
                rows.append(("left out", f"{len(picks) - count:,}, with a missing value"))
            if options.output:
                write_table(misfit.picks, options.output)
            report.draw(misfit.plot)
        try:
            static = seismic.static_velocity(model, receivers)
        except InputError as error:
            if picks is None or options.static_plot:
                raise
            rows.append(("static velocity", f"none: {error}"))
        else:
            rows.append(("static velocity", str(static)))
            summary["static_velocity"] = {"value": static.value, "stderr": static.stderr}
            for figure in filter(None, (options.static_plot, *report.plots * (picks is None))):
                static.plot(figure)

    if options.report.as_json:
        settings = model.settings | {"command": console.command_line()}
        console.print_json(summary | {"warnings": warnings}, settings)
        return
    console.print_summary(summary_text(title, rows))
    if options.output:
        click.echo(f"Wrote {options.output}")


seismic = Group(
    "seismic",
    commands=[profile, times],
    help="Make a pseudo-reflection profile, and find its static velocity.",
)


def _numbers(text: str, name: str) -> tuple[float, ...]:
    return read_numbers(text, text.count("/") + 1, f"--{name} must be numbers with / between")


def _described(result: "Profile") -> dict[str, Any]:
    live = result.traces["status"] == "live"
    return {
        "n_data": int(live.sum()),
        "n_outliers": 0,
        "n_stations": len(result.section.traces),
        **{name: result.settings[name] for name in ("window", "lag", "datum")},
        "shots": list(result.incident.columns),
        "dead": result.traces[~live][["shot", "station", "status"]].to_dict("records"),
    }
