"""Two public gravity surveys, with every fifth station held out."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from smooth.utils.arrays import Array

FOLDER = Path(os.getenv("SMOOTH_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Split:
    """Rows x, y (metres) and value (mGal)."""

    fitted: Array
    held: Array

    @classmethod
    def of(cls, x: Array, y: Array, values: Array) -> "Split":
        table, held = np.array([x, y, values]), np.arange(x.size) % 5 == 0
        return cls(table[:, ~held], table[:, held])


def southern_africa() -> Split:
    """Return the simple Bouguer anomaly. NOAA NCEI and the Geological Survey of South Africa."""
    table = pd.read_csv(FOLDER / "gravity" / "southern-africa-gravity.csv.xz")
    longitude, latitude, height, gravity = table.to_numpy().T
    sine = np.sin(np.radians(latitude)) ** 2
    normal = 978032.67715 * (1 + 0.001931851353 * sine) / np.sqrt(1 - 0.00669438002290 * sine)
    x, y = pyproj.Proj("+proj=laea +lat_0=-27 +lon_0=23 +ellps=GRS80")(longitude, latitude)
    return Split.of(x, y, gravity - normal + (0.3086 - 0.1119) * height)


def lost_river() -> Split:
    """Return the Bouguer anomaly of Lost River Valley, Idaho, as compiled by B. Mack."""
    table = pd.read_csv(FOLDER / "gravity" / "LRV_AllGrav_tcg_parsedElev.csv")
    x, y, _, anomaly = table.to_numpy().T
    return Split.of(x, y, anomaly)
