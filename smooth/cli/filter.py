"""`smooth filter`: continuation, derivatives and the like, of a grid or a saved fit."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import GridFormat, TableLayout
from smooth.cli.maps import MapReport
from smooth.cli.options import (
    check_outputs,
    grid_layout,
    layout_text,
    listed,
    read_numbers,
    read_region,
)
from smooth.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from smooth.filters.source import Filtered, Grid


@dataclass(frozen=True)
class Filters:
    """Exactly one of these is given."""

    upward: str | None = flag("H", "Continue the field upward by this height, such as 2km.")
    downward: str | None = flag("H", "Continue it downward, though not as far as its sources.")
    derivative: Literal["up", "east", "north"] | None = flag(None, "Its change for each metre.")
    tilt: bool = flag(None, "The tilt angle, which is near zero over the edges of sources.")
    total_gradient: bool = flag(None, "The size of the gradient, also called the analytic signal.")
    reduce_to_pole: bool = flag(None, "Centre magnetic anomalies over their sources.")
    lowpass: str | None = flag("W", "Keep wavelengths longer than this, such as 20km.")
    highpass: str | None = flag("W", "Keep wavelengths shorter than this.")
    residual: bool = flag(None, "The field less its regional part.")
    regional: bool = flag(None, "The regional part: the broad field of deep or distant sources.")
    spectrum: bool = flag(None, "The power at each wavelength, as a table and a figure.")


@dataclass(frozen=True)
class Settings:
    wavelength: str | None = flag("W", "The regional part is the waves longer than this.")
    height: str | None = flag("H", "The regional part is the field continued upward by this.")
    degree: int | None = flag(
        "N", "The regional part is a polynomial of this degree: 1 is a plane."
    )
    order: int | None = flag("N", "How many times --derivative differentiates. By default once.")
    cutoff: str | None = flag(
        "W", "The shortest wavelength that --downward keeps. By default the spectrum decides."
    )
    date: str | None = flag("DATE", "The survey's date, which gives the main field's direction.")
    inclination: float | None = flag("DEG", "The main field's angle below the horizontal.")
    declination: float | None = flag("DEG", "Its angle east of true north.")
    magnetization: str | None = flag(
        "I/D", "The magnetisation's inclination and declination, if they are not the field's."
    )
    max_gain: float | None = flag(
        "G", "The most that --reduce-to-pole magnifies a wave, near the equator. By default 15."
    )


@dataclass(frozen=True)
class OfFit:
    spacing: str | None = flag("S", "The distance between the grid's nodes: 500m, 2km or 30s.")
    region: str | None = flag("W/E/S/N", "The area to grid.")
    samples: int | None = flag(
        "N", "How many random fields give the standard error, or 0 for none. By default 64."
    )


@dataclass(frozen=True)
class Options:
    file: Path = argument(metavar="GRID")
    layer: str | None = flag("NAME", "The layer to filter. By default `value`, or the only one.")
    crs: str | None = flag("CRS", "The coordinate system of a grid that states none.")
    filters: Filters = group("Filters, of which one is given")
    settings: Settings = group("Their settings")
    of_fit: OfFit = group("A saved fit")
    output: Path | None = flag(
        "FILE", "The grid to write.", None, "-o", "--output", heading="Output"
    )
    format: GridFormat | None = flag(
        None, "The grid's format, if its suffix does not say.", heading="Output"
    )
    report: MapReport = group("Output")
    layout: TableLayout = group("Reading tables")


_PARTING = ("wavelength", "height", "degree")
_SETTINGS = {"regional": _PARTING, "residual": _PARTING, "derivative": ("order",)}
_SETTINGS |= {"downward": ("cutoff",)}
_SETTINGS |= {"reduce_to_pole": ("date", "inclination", "declination", "magnetization", "max_gain")}


@command(Options)
def filter(options: Options) -> None:
    """Make residuals, derivatives and other transforms of a grid.

    GRID is netCDF, GeoTIFF, Geosoft or another raster, and may have gaps and ragged edges. It may
    instead be a fit that `smooth grid --save` wrote, and a linear filter then gives its
    standard error too.

    \b
    smooth filter grid.nc --spectrum --plot spectrum.png
    smooth filter grid.nc --residual --wavelength 20km -o residual.nc --plot residual.png
    smooth filter anomaly.tif --reduce-to-pole --date 1990-06-01 -o pole.tif
    smooth filter survey.smooth --derivative up -o gradient.nc
    """
    report, output = options.report, options.output
    with console.running([options.file]) as (warnings, progress):
        name, settings = _chosen(options)
        progress(f"reading {options.file.name}")
        grid_path, table_path = (None, output) if name == "spectrum" else (output, None)
        check_outputs([options.file], grid_path, table_path, report, options.format)
        grid = _read(options)
        progress("filtering")
        result = _filtered(grid, name, getattr(options.filters, name), settings)
        record = console.stamp(result.attrs)
        progress("writing")
        write = _write_spectrum if name == "spectrum" else _write_grid
        summary, rows, written = write(result, options)

    if report.as_json:
        console.print_json({"filter": name} | summary | {"warnings": warnings}, record)
        return
    from smooth.utils.text import summary_text

    console.print_summary(summary_text(summary["name"][:1].upper() + summary["name"][1:], rows))
    written += report.plots
    click.echo(f"Wrote {listed(written)}" if written else "Give -o FILE to write it.")


def _chosen(options: Options) -> tuple[str, dict[str, Any]]:
    """Return the name of the filter and its settings, and refuse those of any other."""
    names = [name for name, given in asdict(options.filters).items() if given not in (None, False)]
    if len(names) != 1:
        found = f", not {' and '.join(f'`{name}`' for name in names)}" * bool(names)
        raise InputError(
            f"give one filter, such as `residual` or `upward`{found}. "
            "To chain them, filter the result of one with the next"
        )
    settings = {
        name: given for name, given in asdict(options.settings).items() if given is not None
    }
    for name in set(settings) - set(_SETTINGS.get(names[0], ())):
        owners = [f"`{owner}`" for owner, own in _SETTINGS.items() if name in own]
        raise InputError(f"`{name}` goes with {' or '.join(owners)}, and not with `{names[0]}`")
    return names[0], settings


def _read(options: Options) -> "Grid":
    from smooth import filters, load
    from smooth.geometry import grids
    from smooth.io.files.sources import open_source
    from smooth.io.grids import read_grid, spacing_for

    source, of_fit = open_source(options.file, options.layout.sheet), options.of_fit
    saved = source.kind == "saved fit"
    misplaced = {"layer": options.layer, "crs": options.crs} if saved else asdict(of_fit)
    for name in (name for name, given in misplaced.items() if given is not None):
        kinds = ("a grid", "a saved fit") if saved else ("a saved fit", "a grid")
        raise InputError(f"`{name}` is for {kinds[0]}, and {options.file} is {kinds[1]}")
    if saved:
        fit = load(options.file)
        spacing = spacing_for(options.output, options.format, of_fit.spacing, fit.frame)
        samples = filters.FitGrid.samples if of_fit.samples is None else of_fit.samples
        return filters.FitGrid(fit, spacing, read_region(of_fit.region), samples)
    grid = grids.with_crs(read_grid(source, options.layout.reading()), options.crs)
    if options.layer and options.layer not in (layers := grids.layers_of(grid)):
        raise InputError(f"`layer={options.layer!r}`: the layers of {options.file} are {layers}")
    layer = grids.one_layer(grid, options.layer, "the field (`layer`)")
    return layer.assign_attrs({k: grid.attrs[k] for k in ("source", "settings") if k in grid.attrs})


def _filtered(grid: "Grid", name: str, given: Any, settings: dict[str, Any]) -> "Filtered":
    from smooth import filters

    if "/" in settings.get("wavelength", ""):
        settings["wavelength"] = settings["wavelength"].split("/")
    if name in ("regional", "residual"):
        return getattr(filters.separate(grid, **settings), name)
    if text := settings.pop("magnetization", None):
        down, east = read_numbers(text, 2, "--magnetization must be two angles, I/D")
        settings |= {"magnetization_inclination": down, "magnetization_declination": east}
    given = given.split("/") if name in ("lowpass", "highpass") else given
    return getattr(filters, name)(grid, *[given] * (given is not True), **settings)


_Written = tuple[dict[str, Any], list[tuple[str, str]], list[Path]]


def _write_grid(result: "Filtered", options: Options) -> _Written:
    """Return the JSON, the rows of the summary, and the files."""
    import numpy as np

    from smooth import write_grid
    from smooth.geometry.cf import unit_of
    from smooth.geometry.grids import one_layer
    from smooth.geometry.raster import Raster

    raster = Raster.of(result)
    written = write_grid(raster, options.output, options.format) if options.output else []
    if options.report.plots:
        from smooth.plot import draw_map

        options.report.draw(partial(draw_map, result))
    (key, values), layout = next(iter(raster.layers.items())), grid_layout(raster)
    unit, ends = (
        unit_of(one_layer(result, key, "the result")) or "",
        [np.nanmin(values), np.nanmax(values)],
    )
    summary = {"name": raster.descriptions[key]["long_name"], "unit": unit or None}
    summary |= {"range": [float(end) for end in ends], "n_gaps": int(np.isnan(values).sum())}
    rows = [("range", f"{ends[0]:.4g} to {ends[1]:.4g} {unit}".strip())]
    if "stderr" in raster.layers:
        summary["median_stderr"] = error = float(np.nanmedian(raster.layers["stderr"]))
        rows.append(("stderr", f"{error:.3g} {unit}".strip() + " in the median"))
    if cutoff := result.attrs.get("cutoff"):
        summary["cutoff"] = cutoff
        rows.append(("cutoff", f"waves shorter than about {cutoff:,.4g} m were removed"))
    gaps = f", of which {summary['n_gaps']:,} are empty" * bool(summary["n_gaps"])
    return summary | {"grid": layout}, [*rows, ("grid", layout_text(layout) + gaps)], written


def _write_spectrum(spectrum: "xr.DataArray | Any", options: Options) -> _Written:
    from smooth import write_table
    from smooth.plot import draw_spectrum

    table = spectrum.to_dataframe().reset_index()
    units = {name: spectrum[name].attrs["units"] for name in ("wavenumber", "wavelength")}
    units |= {"power": spectrum.attrs["units"]} if "units" in spectrum.attrs else {}
    table.attrs = {key: spectrum.attrs[key] for key in ("source", "settings")} | {"units": units}
    if options.output:
        write_table(table, options.output)
    options.report.draw(partial(draw_spectrum, spectrum))
    ends = table["wavelength"].iloc[[-1, 0]].tolist()
    rows = [("wavelengths", f"{len(table):,}, from {ends[0]:,.0f} to {ends[1]:,.0f} m")]
    summary = {"name": "radial power spectrum", **table.to_dict("list")}
    return summary, rows, [options.output] if options.output else []
