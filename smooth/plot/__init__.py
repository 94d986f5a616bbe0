"""Figures of a fit, a terrain grid, a survey, and what its gravity or magnetic field says."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from smooth.gravity._basement import figures as basement
from smooth.gravity._density import figures as density
from smooth.gravity._mass import figures as mass
from smooth.gravity._survey import figures as gravity
from smooth.magnetics import figures as magnetics
from smooth.magnetics._reduction import figures as flights
from smooth.magnetics._section import figures as layers
from smooth.plot import abic, curves, maps, parts, relief
from smooth.plot.figures import drawing
from smooth.seismic import figures as seismic
from smooth.utils.provenance import record, recorded

if TYPE_CHECKING:
    import xarray as xr

    from smooth.fitting.result import Fit
    from smooth.gravity._basement.result import Basement
    from smooth.gravity._density.result import Density
    from smooth.gravity._mass.gauss import Mass
    from smooth.gravity._survey.network import Survey
    from smooth.magnetics import Levelling, MagnetizationMap, MeanMagnetization, Reduction, Section
    from smooth.seismic import Misfit, Profile, StaticVelocity
    from smooth.utils.arrays import Points


def draw_fit(fit: "Fit", path: str | PathLike[str] | None, label: str) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        (curves if fit.frame.dimensions == 1 else maps).draw(figure, fit, label)
    return figure


def draw_parts(
    fit: "Fit", path: str | PathLike[str] | None, label: str, smooth_name: str
) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        parts.draw(figure, fit, label, smooth_name)
    return figure


def draw_abic(fit: "Fit", path: str | PathLike[str] | None, decades: float, size: int) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        abic.draw(figure, fit.abic_grid(decades, size), fit.omega)
    return figure


def draw_dem(
    grid: "xr.Dataset", path: str | PathLike[str] | None = None, names: Sequence[str] = ()
) -> Figure:
    """Draw a result of `smooth.dem`. With the `names` of several sources, draw their map too."""
    with drawing(path, recorded(grid.attrs)) as figure:
        relief.draw(figure, grid, names)
    return figure


def draw_survey(survey: "Survey", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(survey.settings)) as figure:
        gravity.drift(figure, survey)
    return figure


def draw_basement(found: "Basement", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.fit.settings)) as figure:
        (basement.section if found.fit.frame.dimensions == 1 else basement.maps)(figure, found)
    return figure


def draw_density(found: "Density", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.fit.settings)) as figure:
        density.draw(figure, found)
    return figure


def draw_mass(found: "Mass", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.settings)) as figure:
        mass.draw(figure, found)
    return figure


def draw_reduction(found: "Reduction", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.settings)) as figure:
        flights.draw(figure, found)
    return figure


def draw_levelling(found: "Levelling", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.fit.settings)) as figure:
        magnetics.levelling(figure, found)
    return figure


def draw_mean_magnetization(found: "MeanMagnetization", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.fit.settings)) as figure:
        magnetics.mean(figure, found)
    return figure


def draw_magnetization(found: "MagnetizationMap", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.fit.settings)) as figure:
        magnetics.magnetization(figure, found)
    return figure


def draw_section(found: "Section", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.settings)) as figure:
        layers.draw(figure, found)
    return figure


def draw_profile(found: "Profile", path: str | PathLike[str] | None, basement: Any) -> Figure:
    with drawing(path, record(found.settings)) as figure:
        seismic.profile(figure, found, basement)
    return figure


def draw_misfit(found: "Misfit", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.model.settings)) as figure:
        seismic.misfit(figure, found)
    return figure


def draw_static(found: "StaticVelocity", path: str | PathLike[str] | None) -> Figure:
    with drawing(path, record(found.model.settings)) as figure:
        seismic.static(figure, found)
    return figure


def draw_stations(
    points: "Points",
    crs: Any,
    columns: Mapping[str, Any],
    path: str | PathLike[str] | None,
    settings: Mapping[str, Any],
) -> Figure:
    """Draw a map of the stations for each of the `columns`, under its name."""
    with drawing(path, record(settings)) as figure:
        gravity.stations(figure, points, crs, columns)
    return figure
