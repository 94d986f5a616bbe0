"""The survey of the density benchmark in four tiles, beside the same map made whole."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from density import CELL, survey
from measure import print_table, rms

from smooth import gravity


def rows() -> Iterator[list[str]]:
    for seed in (4, 5, 6):
        dem, _, stations, free_air, gross = survey(55, 15_877, seed)
        for name, values, share in ("None", free_air - gross, 0), ("2%, rejected", free_air, 0.05):
            settings = {"cell": CELL, "outliers": share, "near": "prisms", "curvature": False}
            mapped = partial(gravity.density, stations, values, dem, **settings)
            whole, tiled = mapped(), mapped(tile="55km")
            cells = whole.units[whole.units["unit"] == ""]
            apart = (tiled.units["density"][cells.index] - cells["density"]) / cells["stderr"]
            apart = np.abs(apart.to_numpy())
            yield [
                str(seed),
                name,
                f"{whole.fit.knot_spacing[0]:,.0f}, {tiled.fit.knot_spacing[0]:,.0f}",
                str(np.sum(whole.fit.outliers != tiled.fit.outliers)),
                f"{rms(apart):.2f}",
                f"{apart.max():.2f}",
                f"{np.sum(apart > 0.5):,} of {apart.size:,}",
            ]


if __name__ == "__main__":
    header = ["Seed", "Gross errors", "Knots, m: whole, tiled", "Other verdicts", "RMS", "Worst"]
    print_table("Tiled less whole, in standard errors", [*header, "Cells over 0.5"], rows())
