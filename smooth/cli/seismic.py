"""`smooth seismic`: pseudo-reflection profiles, and first arrivals through layers."""

from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE


@click.group()
def seismic() -> None:
    """Make a pseudo-reflection profile, and find the velocity for its static correction."""


@seismic.command(cls=Command)
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--geometry", type=FILE, metavar="FILE", help="station, distance or x and y, height.")
@click.option("--spacing", metavar="D", help="Or the distance between traces, on level ground.")
@click.option("--crs", metavar="CRS", help="What the geometry's coordinates are.")
@click.option("--picks", type=FILE, metavar="FILE", help="First arrivals: shot, station and time.")
@click.option("--channel", metavar="CODE", help="Of several. By default the vertical one.")
@click.option("--line", metavar="LABEL", help="Which of the geometry's lines to show.")
@click.option("--exclude", metavar="A,B", multiple=True, help="Stations to take as dead.")
@click.option("--mix", type=int, default=3, metavar="N", help="Traces to mix: 3, 5, or 1 for none.")
@click.option("--align/--no-align", default=None, help="On first arrivals, to mix: if need be.")
@click.option("--band", default="2/8", metavar="LOW/HIGH", help="In Hz: 2/8.")
@click.option("--delay", type=float, default=3.0, metavar="S", help="From the first arrival: 3.")
@click.option("--window", default="5", metavar="S", help="5. To choose one: 5/10/15, or auto.")
@click.option("--lag", type=float, metavar="S", help="The largest. By default half the window.")
@click.option("--gate", type=float, default=0.3, metavar="S", help="Of the gain: 0.3, or 0.")
@click.option("--prewhitening", type=float, default=0.001, metavar="SHARE", help="0.001.")
@click.option("--datum", type=float, metavar="M", help="By default, above the highest station.")
@click.option("--static-velocity", type=float, default=1100.0, metavar="M/S", help="1100.")
@click.option("--velocities", default="1100/2000", metavar="A/B", help="For depth: 1100/2000.")
@click.option("--levels", metavar="H", help="The heights at which those change: 0.")
@click.option("--basement", type=FILE, metavar="FILE", help="From `smooth basement`, to draw.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The section in time, as SEG-Y.")
@click.option("--depth", type=FILE, metavar="FILE", help="The section in depth, as SEG-Y.")
@click.option("--table", type=FILE, metavar="FILE", help="Each trace's first arrival and status.")
@options.RESULTS
@options.READING
def profile(files: tuple[Path, ...], **given: Any) -> None:
    """Make a reflection section from distant shots' records in FILES: SEG-Y, miniSEED or SAC.

    \b
    smooth seismic profile shot*.sgy -o section.sgy --plot section.png --basement depth.csv
    smooth seismic profile *.mseed --geometry stations.csv --window auto --plot section.png
    """
    inputs = [*files, *(given[name] for name in ("geometry", "picks", "basement"))]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth.cli import seismic_jobs

        others = [given["output"], given["depth"]]
        options.check_outputs(inputs, None, given["table"], [given["plot"]], None, others)
        told = seismic_jobs.profile(files, given, progress)
    seismic_jobs.tell(*told, warnings, given)


@seismic.command(cls=Command)
@click.argument("picks", required=False, type=FILE)
@click.option("--velocities", required=True, metavar="A/B/C", help="In m/s, from the top down.")
@click.option("--model", type=FILE, metavar="FILE", help="distance, ground, bottom_1, bottom_2...")
@click.option("--thickness", metavar="A/B", help="Or layers that follow the ground, in metres.")
@click.option("--bottoms", metavar="A/B", help="Or the heights of level ones.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The picks, with their residuals.")
@click.option("--static-plot", type=FILE, metavar="FILE", help="The figure of the regression.")
@options.RESULTS
@options.TABLE_READING
def times(picks: Path | None, **given: Any) -> None:
    """Compare a layered model with the first arrivals in PICKS, and give its static velocity.

    PICKS is an .sgt file, or a table of source, receiver and time.

    \b
    smooth seismic times picks.sgt --velocities 500/2000 --thickness 2 --plot times.png
    smooth seismic times --model layers.csv --velocities 1100/2800 --plot static.png
    """
    inputs = [picks, given["model"]]
    with console.running(inputs) as (warnings, progress):
        progress("tracing first arrivals")
        from smooth.cli import seismic_jobs

        options.check_outputs(inputs, None, given["output"], [given["plot"], given["static_plot"]])
        told = seismic_jobs.times(picks, given)
    seismic_jobs.tell(*told, warnings, given)
