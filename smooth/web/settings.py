"""What the operator decides."""

from dataclasses import dataclass
from pathlib import Path

import click

from smooth.cli.command import flag

_COUNT, _SIZE = click.IntRange(1), click.FloatRange(0, min_open=True)
_TERRAIN, _LIMITS = "Terrain corrections", "Limits"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The flags of `smooth serve`."""

    host: str = flag("TEXT", "The address to listen on. By default 127.0.0.1.", "127.0.0.1")
    port: int = flag(
        "N",
        "The port: 8000 by default, or 0 for any free one.",
        8000,
        type=click.IntRange(0, 65535),
    )
    allow_host: tuple[str, ...] = flag("NAME", "A further name by which visitors reach the server.")
    dems: tuple[Path, ...] = flag(
        "FILE",
        "A DEM for terrain corrections. Repeat it for more.",
        None,
        "--dem",
        heading=_TERRAIN,
    )
    dem_crs: str | None = flag("CRS", "The system of DEMs that state none.", heading=_TERRAIN)
    radius: str = flag(
        "D", "How far the corrections reach. By default 60km.", "60km", heading=_TERRAIN
    )
    max_upload: float = flag(
        "MB", "The largest upload for one job. By default 50.", 50.0, type=_SIZE, heading=_LIMITS
    )
    max_rows: int = flag(
        "N", "The most rows of a table. By default 1000000.", 10**6, type=_COUNT, heading=_LIMITS
    )
    max_memory: float = flag(
        "GB", "The memory for one job. By default 4.", 4.0, type=_SIZE, heading=_LIMITS
    )
    max_seconds: float = flag(
        "S", "The time for one job. By default 600.", 600.0, type=_SIZE, heading=_LIMITS
    )
    jobs: int = flag(
        "N", "How many jobs run at once. By default 2.", 2, type=_COUNT, heading=_LIMITS
    )
    queue: int = flag(
        "N", "How many more may wait. By default 4.", 4, type=click.IntRange(0), heading=_LIMITS
    )

    @property
    def upload_bytes(self) -> int:
        return int(1e6 * self.max_upload)
