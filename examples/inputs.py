"""Write made-up files on which the commands of one page of the manual run as they stand.

python examples/inputs.py density demo/density
"""

import argparse
import contextlib
from pathlib import Path

import gravity_inputs
import gridding_inputs
import island
import magnetic_inputs
import seismic_inputs

PAGES = {
    "basement": gravity_inputs.basement,
    "delaunay": gridding_inputs.faulted,
    "dem": gridding_inputs.contours,
    "density": gravity_inputs.density,
    "files": gridding_inputs.workbook,
    "filters": gravity_inputs.caldera_stations,
    "first-arrivals": seismic_inputs.first_arrivals,
    "flights": magnetic_inputs.flights,
    "gravity": gravity_inputs.readings,
    "jumps": gridding_inputs.station,
    "large-jobs": gravity_inputs.large_jobs,
    "magnetic-sections": magnetic_inputs.sections,
    "magnetization": magnetic_inputs.survey,
    "maps": gridding_inputs.amakusa,
    "mass": gravity_inputs.mass,
    "networks": gravity_inputs.readings,
    "saved-fits": gridding_inputs.amakusa,
    "seismic": seismic_inputs.shots,
    "series": gridding_inputs.record,
    "terrain-corrections": gravity_inputs.terrain,
    "tides": gridding_inputs.record,
}


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", choices=PAGES, help="its name in docs/")
    parser.add_argument("folder", type=Path, help="a new or an empty one")
    options = parser.parse_args(words)
    if options.folder.is_file() or any(options.folder.glob("*")):
        parser.error(f"{options.folder} is in use. Give a new or an empty folder")
    options.folder.mkdir(parents=True, exist_ok=True)
    island.restart_noise()
    with contextlib.chdir(options.folder):
        PAGES[options.page]()


if __name__ == "__main__":
    main()
