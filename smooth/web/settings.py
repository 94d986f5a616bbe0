"""What the operator decides."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The flags of `smooth serve`."""

    host: str
    allow_host: tuple[str, ...]
    dems: tuple[Path, ...]
    dem_crs: str | None
    radius: str
    max_upload: float  # MB
    max_rows: int
    max_memory: float  # GB
    max_seconds: float
    jobs: int
    queue: int

    @property
    def upload_bytes(self) -> int:
        return int(1e6 * self.max_upload)
