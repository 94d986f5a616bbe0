"""Gravity surveys and terrain corrections beside gsolve's, from its unpacked source archive.

Give the archive's folder in SMOOTH_GSOLVE.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import print_table, rms

from smooth import gravity, read_grid, read_table

CALIBRATION = 1.0019  # of meter G106, as gsolve's own scripts apply it
# Each survey's workbook, bases, scale and solution.
SURVEYS = {
    "Calibration line": (
        "examples/surveys/calibration/G106-Data23Nov2018.xlsx",
        "examples/absolute_gravity/base_stations_calibration.csv",
        1.0,
        "examples/surveys/calibration/calibration_site_solution.csv",
    ),
    "Okataina": (
        "examples/surveys/Okataina/Okataina_2020_all_4_gsolve.xlsx",
        "examples/absolute_gravity/base_stations.csv",
        CALIBRATION,
        "examples/surveys/Okataina/Okataina_site_solution.csv",
    ),
    "Rongotai": (
        "tests/data/RIG_G106_20210702_4_gsolve3v2.xlsx",
        "tests/data/Absolute_rongotai_v2.csv",
        CALIBRATION,
        "tests/data/RIG_G106_site_solution_method2_ci100.csv",
    ),
}


def survey_differences(folder: Path, name: str) -> np.ndarray:
    book, bases, scale, solution = SURVEYS[name]
    dials = folder / "examples/correction_tables/G106.csv"
    readings = gravity.read_field_book(
        folder / book, bases=folder / bases, dial_table=dials, scale=scale
    )
    theirs = pd.read_csv(folder / solution, dtype={"site_id": str}).set_index("site_id")
    return (gravity.survey(readings).stations["gravity"] - theirs["absolute_gravity"]).to_numpy()


def terrain_differences(folder: Path) -> np.ndarray:
    """Theirs is the land from 160 m to 21.9 km, on a flat Earth, from the DEM's own height."""
    folder /= "examples/surveys/terrain_corrections"
    theirs = read_table(folder / "terrain_correction_results.xlsx", sheet="Terrain_Correction")
    dems = [read_grid(folder / f"Wellington{cell}m_Land.tif") for cell in (8, 200)]
    dems = [dem["value"].clip(min=0) for dem in dems]
    place = theirs["easting"], theirs["northing"], theirs["elev:8m_dem"]
    settings = {"curvature": False, "near": "prisms", "holes_as_sea": True, "gaps": "partial"}
    far, near = (
        gravity.terrain_correction(place, dems, radius=radius, **settings)[
            ["TL2", "TL5", "TLF"]
        ].sum(axis=1)
        for radius in (21_900, 160)
    )
    return 2.67 * (far - near).to_numpy() - theirs["tcorr:total"].to_numpy()


if __name__ == "__main__":
    if not (source := os.getenv("SMOOTH_GSOLVE")):
        print(__doc__)
        sys.exit()
    found = {name: survey_differences(Path(source), name) for name in SURVEYS}
    found["Terrain corrections"] = terrain_differences(Path(source))
    rows = ([name, d.size, f"{rms(d):.4f}", f"{np.abs(d).max():.4f}"] for name, d in found.items())
    print_table("Differences from gsolve, mGal", ["Data", "Stations", "RMS", "Largest"], rows)
