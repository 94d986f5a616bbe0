"""Which stations of a density map the DEMs serve, and what to say of the others."""

from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.gravity._terrain.relief import Relief
from smooth.utils.arrays import Array, Mask, Points

NO_LAND = "no rock unit or cell holds any land. Check their coordinates"


def on_dems(
    reliefs: list[Relief], points: Points, crs: Any, complete: Mask
) -> tuple[Mask, list[str]]:
    """Stations beyond every DEM must not size the map."""
    within = complete & (not reliefs)
    for relief in reliefs:
        cells = relief.cells(points, crs)
        within |= complete & ((cells >= 0) & (cells <= relief.shape[:, None])).all(axis=0)
    if complete.any() and not within.any():
        raise InputError("no station lies on a DEM. Check the crs of each")
    count = np.count_nonzero(complete & ~within)
    return within, [f"Left out {count:,} of the stations, which lie on no DEM."] if count else []


def coverage(
    gap: Array, rise: Array, grounded: Mask, gaps: str, radius: float, notes: list[str]
) -> Mask:
    """Return the stations to leave out for want of heights, and note what the DEMs lack."""
    short = np.isfinite(gap)
    lost = short if gaps == "empty" else np.isnan(rise)
    count = f"{short.sum():,} of {short.size:,} stations"
    cause = f"DEM ends or has holes within {radius:,.0f} m of {count}"
    remedy = "Add a wider DEM, lower the `radius`, or sum what there is (`gaps='partial'`)"
    if np.count_nonzero(~lost) < 10 <= lost.size:
        raise InputError(f"the {cause}. {remedy}")
    if gaps == "empty" and short.any():
        notes.append(f"The {cause}, which were left out. {remedy}.")
    elif short.any():
        off = f", and the {lost.sum():,} that are in a hole were left out" * bool(lost.any())
        notes.append(f"The {cause}. Their sums leave that ground out{off}.")
    if (misses := np.abs(rise[grounded & ~lost])).size and np.median(misses) > 50:
        notes.append(
            f"Half the stations' heights differ from the DEM's by over {np.median(misses):,.0f} m. "
            "Check the units and the crs of each, or use a finer DEM."
        )
    return lost
