"""`smooth example`: real stations to try the other commands on."""

from dataclasses import dataclass
from pathlib import Path

import click

from smooth.cli.command import command, flag
from smooth.cli.console import command_line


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
    from smooth.io.files.atomic import together, write_text
    from smooth.io.tables.metadata import write_metadata
    from smooth.utils.provenance import record

    table = amakusa()
    text = table.to_csv(index=False, float_format="%.9g", lineterminator="\n")
    if options.output is None:
        click.echo(text, nl=False)
        return
    units: dict[str, str | None] = dict.fromkeys(list(table.columns))
    units |= {"height": "m", "anomaly": "mGal"}
    with together():
        write_text(options.output, text)
        write_metadata(options.output, record({"command": command_line()}), units)
