"""From the flags that name DEMs and water to the arguments of a terrain calculation."""

from pathlib import Path
from typing import Any

from smooth.cli.field_book import pairs
from smooth.cli.gravity_tables import GravityStations
from smooth.geometry import grids
from smooth.geometry.crs import Frame
from smooth.gravity._terrain import reading
from smooth.io.vectors.reading import shapes_beside


def read(stations: GravityStations, given: dict[str, Any]) -> dict[str, Any]:
    dems = [read_dem(path, given) for path in given["dem"]]
    crs = stations.place.crs or grids.crs_of(dems[0])
    if stations.place.crs is None and crs is not None:
        stations.notes.append(f"Took the stations to be in the coordinates of {given['dem'][0]}.")

    def polygons(path: str | Path) -> Any:
        return shapes_beside(stations.place.coordinates, crs, Path(path), stations.notes).polygons()

    levels = pairs(given["lake"], "--lake", "FILE=LEVEL")
    return {
        "dems": dems,
        "crs": crs,
        "kind": stations.kinds,
        "lakes": [(polygons(shore), level) for shore, level in levels.items()],
        "dry": given["no_sea"] or (given["dry"] and polygons(given["dry"])),
        "radius": Frame(2).distance(given["radius"], "--radius"),
        "curvature": not given["flat"],
        "near": given["near"],
        "gaps": given["gaps"],
    }


def read_dem(path: Path, given: dict[str, Any]) -> Any:
    return reading.read_dem(path, dem_crs=given.get("dem_crs"), missing=given["missing"])
