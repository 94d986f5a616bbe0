"""`smooth example`: real stations to try the other commands on."""

from dataclasses import dataclass
from pathlib import Path

import click

from smooth.cli.command import command, flag


@dataclass(frozen=True)
class Options:
    output: Path | None = flag(
        "FILE", "The CSV file to write. By default the table is printed.", None, "-o", "--output"
    )


@command(Options)
def example(options: Options) -> None:
    """Write 236 gravity stations from Amakusa, Japan, as CSV.

    From Murata et al. (2007), Bulletin of the Geological Survey of Japan 58, 351-370.
    """
    from smooth.datasets import amakusa
    from smooth.io.files.atomic import write_text

    text = amakusa().to_csv(index=False, float_format="%.9g", lineterminator="\n")
    if options.output is None:
        click.echo(text, nl=False)
        return
    write_text(options.output, text)
