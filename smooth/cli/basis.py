"""From the flags of `smooth grid` to a basis."""

from pathlib import Path
from typing import Any

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.cli.options import read_region
from smooth.errors import InputError
from smooth.fitting.tables.stations import Stations
from smooth.io.vectors.reading import shapes_beside

_OWN_FLAGS = {
    "spline": ["knot_spacing"],
    "delaunay": ["faults", "no_refine", "points", "min_spacing", "max_vertices"],
}


def basis_name(given: dict[str, Any]) -> str:
    """A flag that only a mesh has asks for one."""
    used = {name: [f for f in flags if given[f]] for name, flags in _OWN_FLAGS.items()}
    name = given["basis"] or ("delaunay" if used["delaunay"] else "spline")
    for other, flags in used.items():
        if flags and other != name:
            raise InputError(f"--{flags[0].replace('_', '-')} needs --basis {other}, not {name}")
    if given["boundary"] and given["domain"]:
        raise InputError("give --boundary or --domain, not both")
    return name


def read_basis(given: dict[str, Any], stations: Stations, notes: list[str]) -> Spline | Delaunay:
    def beside(path: Path) -> Any:
        return shapes_beside(stations.coordinates, stations.crs, path, notes)

    shared = {
        "region": read_region(given["region"]),
        "domain": given["domain"] or "data",
        "margin": given["margin"],
    }
    if given["boundary"]:
        shared["domain"] = beside(given["boundary"]).polygons()
    spline = basis_name(given) == "spline"
    budget = given["max_coefficients" if given["max_vertices"] is None else "max_vertices"]
    if budget is not None:
        shared["max_coefficients" if spline else "max_vertices"] = budget
    if spline:
        return Spline(given["knot_spacing"], **shared)
    if given["points"]:
        shared["points"] = tuple(beside(given["points"]).rows[:, :2].T)
    faults = [line for path in given["faults"] for line in beside(path).lines()]
    return Delaunay(
        refine=not given["no_refine"], faults=faults, min_spacing=given["min_spacing"], **shared
    )
