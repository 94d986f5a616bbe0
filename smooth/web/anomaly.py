"""The Bouguer anomaly in a table that `smooth reduce` wrote, and how it was computed."""

from dataclasses import dataclass

import numpy as np

from smooth.errors import InputError
from smooth.gravity.anomalies import TERRAIN
from smooth.io.tables.table import Table

ANOMALY, FREE_AIR = "bouguer_anomaly", "free_air"
_REFERENCES = {"B20": 2000.0, "BGA": 2670.0}  # the anomaly at these densities, in kg/m³


@dataclass(frozen=True)
class Anomaly:
    column: int
    density: float | None
    terrain: bool

    def __str__(self) -> str:
        density = "" if self.density is None else f" at {self.density:,.0f} kg/m³"
        terrain = "with" if self.terrain else "without"
        return f"Bouguer anomaly{density}, {terrain} terrain corrections"


def computed_anomaly(table: Table) -> Anomaly | None:
    """Read the density off the columns, so that it holds for a table that was saved or edited."""
    names = (ANOMALY, FREE_AIR, "BGC", *_REFERENCES)
    if not set(names) <= set(table.names):
        return None
    try:
        anomaly, free_air, cap, light, heavy = (table.numbers(table.names.index(n)) for n in names)
        terrain = {n: table.numbers(table.names.index(n)) for n in TERRAIN if n in table.names}
    except InputError:
        return None
    low, high = _REFERENCES.values()
    # The anomaly is linear in the density. At sea level it does not depend on it.
    telling = np.isfinite(anomaly) & (np.abs(heavy - light) > 1e-3)
    densities = low + (high - low) * (anomaly - light)[telling] / (heavy - light)[telling]
    agree = densities.size and np.ptp(densities) < 0.5
    # The flat water of a simple anomaly stands in the far zones alone, and only off the land.
    corrected = any(np.nan_to_num(terrain.get(name, 0)).any() for name in ("TL2", "TL5", "TW5"))
    simple = np.abs(free_air + cap * low / 1000 - light) < 1e-3
    on_water = sum(np.abs(terrain.get(name, 0)) for name in ("TWF", "TRC")) > 0
    corrected = corrected or bool((np.isfinite(light) & ~simple & ~on_water).any())
    density = float(np.median(densities)) if agree else None
    return Anomaly(table.names.index(ANOMALY), density, corrected)
