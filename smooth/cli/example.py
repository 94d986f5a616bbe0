"""`smooth example`: real stations to try the other commands on."""

from pathlib import Path

import click

from smooth.cli.command import Command


@click.command(cls=Command)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The CSV file to write.")
def example(output: Path | None) -> None:
    """Write 236 gravity stations from Amakusa, Japan, as CSV.

    From Murata et al. (2007), Bulletin of the Geological Survey of Japan 58, 351-370.
    """
    from smooth.datasets import amakusa
    from smooth.io.files.atomic import write_text

    text = amakusa().to_csv(index=False, float_format="%.9g", lineterminator="\n")
    if output is None:
        click.echo(text, nl=False)
        return
    write_text(output, text)
