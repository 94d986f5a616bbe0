"""`smooth serve`: corrections and gridding in a browser."""

from dataclasses import replace

import click

from smooth.cli.command import command
from smooth.web.settings import Settings


@command(Settings)
def serve(settings: Settings) -> None:
    """Serve a page for anomalies, conversions and maps in a browser.

    It has no passwords: on another --host, anyone who reaches it can use it.

    \b
    smooth serve --dem 10m.tif --dem 250m.nc
    """
    from smooth.geometry.crs import Frame
    from smooth.gravity._terrain.reading import read_dem
    from smooth.utils.extras import needed

    needed("flask")
    from smooth.web.server import serving

    Frame(2).distance(settings.radius, "--radius")
    for path in settings.dems:
        read_dem(path, dem_crs=settings.dem_crs)
    dems = tuple(path.resolve() for path in settings.dems)
    with serving(replace(settings, dems=dems)) as (address, run):
        click.echo(f"Serving at {address}  (Ctrl+C stops it)")
        run()
