"""`smooth serve`: corrections and gridding in a browser."""

from pathlib import Path
from typing import Any

import click

from smooth.cli.command import Command
from smooth.cli.options import FILE

_COUNT, _SIZE = click.IntRange(1), click.FloatRange(0, min_open=True)


@click.command(cls=Command)
@click.option("--host", default="127.0.0.1", help="The address to listen on: 127.0.0.1.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="8000, or 0 for any.")
@click.option(
    "--allow-host", metavar="NAME", multiple=True, help="A name by which visitors reach it."
)
@click.option(
    "--dem", type=FILE, metavar="FILE", multiple=True, help="For terrain corrections. Repeat it."
)
@click.option("--dem-crs", metavar="CRS", help="Of DEMs that state none.")
@click.option("--radius", default="60km", metavar="D", help="Of terrain corrections: 60km.")
@click.option("--max-upload", type=_SIZE, default=50.0, metavar="MB", help="For one job: 50.")
@click.option(
    "--max-rows", type=_COUNT, default=1_000_000, metavar="N", help="Of a table: 1000000."
)
@click.option("--max-memory", type=_SIZE, default=4.0, metavar="GB", help="For one job: 4.")
@click.option("--max-seconds", type=_SIZE, default=600.0, metavar="S", help="For one job: 600.")
@click.option("--jobs", type=_COUNT, default=2, metavar="N", help="That run at once: 2.")
@click.option("--queue", type=click.IntRange(0), default=4, metavar="N", help="That may wait: 4.")
def serve(host: str, port: int, dem: tuple[Path, ...], **given: Any) -> None:
    """Serve a page that takes readings to anomalies, converts points, and draws maps.

    It has no passwords: on another --host, anyone who reaches it can use it.

    \b
    smooth serve --dem 10m.tif --dem 250m.nc
    """
    from smooth.cli.dems import read_dem
    from smooth.geometry.crs import Frame
    from smooth.utils.extras import needed

    needed("flask")
    from smooth.web.server import serving
    from smooth.web.settings import Settings

    Frame(2).distance(given["radius"], "--radius")
    for path in dem:
        read_dem(path, {"missing": (), "dem_crs": given["dem_crs"]})
    settings = Settings(host=host, dems=tuple(path.resolve() for path in dem), **given)
    with serving(settings, port) as (address, run):
        click.echo(f"Serving at {address}  (Ctrl+C stops it)")
        run()
