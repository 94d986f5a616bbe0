"""Models of the ground from tables: velocity layers, and a basement found from gravity."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.io.columns import names as usual
from smooth.io.columns.finding import named
from smooth.io.tables.reading import TableLike, as_table, read_table
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.io.tables.writing import is_table_path
from smooth.seismic.layered import LayeredModel
from smooth.seismic.picks import required
from smooth.utils.arrays import Array, as_floats, same_length
from smooth.utils.types import FilePath


def layered_model(
    velocities: ArrayLike,
    picks: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
    *,
    thickness: ArrayLike | None = None,
    bottoms: ArrayLike | None = None,
    table: TableLike | None = None,
    **options: Unpack[ReadingOptions],
) -> LayeredModel:
    """Build a layered model under the sources and receivers of some picks, or from a table.

    The layers are given once: by `thickness`, by `bottoms` or in the `table`.

    Parameters
    ----------
    velocities : array_like
        The velocity of each layer in m/s, from the top down.
    picks : pandas.DataFrame or dict, optional
        First arrivals, as `read_picks` returns them. Unless the table has a ground, the ground runs
        through their sources and receivers, or lies at 0 if they have no heights.
    thickness : array_like, optional
        For each layer but the last, its thickness in metres. Such layers follow the ground.
    bottoms : array_like, optional
        For each layer but the last, the height of its level bottom, in metres.
    table : str, path-like, pandas.DataFrame or dict, optional
        A column `distance`, and the heights there: `bottom_1`, `bottom_2` and so on, and
        optionally `ground`.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    LayeredModel
        The model, for `misfit` and `static_velocity`.

    Examples
    --------
    >>> from smooth import seismic
    >>> picks = {"source": 0, "source_height": 5, "receiver": [50, 100], "receiver_height": [7, 6]}
    >>> seismic.layered_model([500, 2000], picks, thickness=2).surfaces([0, 50, 100])
    array([[5., 7., 6.],
           [3., 5., 4.]])
    """
    x, ground, layers = np.zeros(0), None, list[Any]()
    if table is not None:
        x, ground, layers = _read_layers(as_table(table, Reading.of(options)))
    if ground is None:
        if picks is None:
            raise InputError("with no picks, the model needs a `table` with a column 'ground'")
        places, heights = _ground_under(picks)
        nodes, order = np.union1d(x, places), np.argsort(x, kind="stable")
        layers = [np.interp(nodes, x[order], bottom[order]) for bottom in layers]
        x, ground = nodes, np.interp(nodes, places, heights)
    if bool(layers) + (thickness is not None) + (bottoms is not None) > 1:
        raise InputError("give the layers once: in the `table`, by `thickness` or by `bottoms`")
    if thickness is not None:
        if ((sizes := as_floats(thickness, "`thickness`").ravel()) < 0).any():
            raise InputError(f"`thickness` must not be negative, as {sizes.min():g} is")
        layers = [ground - depth for depth in np.cumsum(sizes)]
    elif bottoms is not None:
        layers = list(as_floats(bottoms, "`bottoms`").ravel())
    return LayeredModel(x, ground, layers, velocities)


def read_basement(path: FilePath, **options: Unpack[ReadingOptions]) -> pd.DataFrame:
    """Read the profile that `smooth basement` writes, to draw it on a seismic section.

    Parameters
    ----------
    path : str or path-like
        A table of the distance and the `depth`, and of any `stderr` and `elevation`.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    pandas.DataFrame
        `x`, `depth`, and any `stderr` and `elevation`, all in metres, as `Profile.plot` takes them.

    Raises
    ------
    InputError
        If the file is a map.
    """
    table = read_table(path, Reading.of(options)) if is_table_path(Path(path)) else None
    if table is None or (named(table, ["y", "latitude"]) and not named(table, ["distance"])):
        raise InputError(f"a section's `basement` is the table of a profile, and {path} is a map")
    columns = {"x": required(table, usual.DISTANCES), "depth": required(table, ["depth"])}
    columns |= {name: ks[0] for name in ("stderr", "elevation") if (ks := named(table, [name]))}
    return pd.DataFrame({name: table.metres(column) for name, column in columns.items()})


def _ground_under(picks: Any) -> tuple[Array, Array]:
    """Return each distance of a source or a receiver, and the highest of their heights there."""
    ends = ("source", "receiver")
    if not (hasattr(picks, "keys") and all(name in picks for name in ends)):
        raise InputError("the picks need the columns 'source' and 'receiver'")
    names = [*ends, *(f"{end}_height" for end in ends)]
    columns = same_length(**{name: picks.get(name, np.nan) for name in names})
    places, heights = np.concatenate(columns[:2]), pd.Series(np.concatenate(columns[2:]))
    tops = heights.fillna(np.nan if heights.count() else 0).groupby(places).max().dropna()
    if tops.empty:
        raise InputError("no pick has the distance of a source or a receiver")
    return np.asarray(tops.index, float), np.asarray(tops, float)


def _read_layers(table: Table) -> tuple[Array, Array | None, list[Array]]:
    """Return the distances, any ground, and the heights in `bottom_1`, `bottom_2` and so on."""
    along, tops = (
        required(table, usual.DISTANCES),
        named(table, ["ground", "surface", "topography", *usual.HEIGHTS[:5]]),
    )
    columns = [along, tops[0] if tops else along]
    while matches := named(table, [f"bottom{len(columns) - 1}"]):
        columns.append(matches[0])
    x, ground, *bottoms = rows = np.array([table.metres(k) for k in columns])
    if (lost := np.isnan(rows).any(axis=0)).any():
        raise InputError(f"{table.where(lost)}: the model needs every height at every distance")
    return x, ground if tops else None, bottoms
