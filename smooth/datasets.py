"""Real data that ships with the package."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def amakusa() -> "pd.DataFrame":
    """Return 236 gravity stations on the Amakusa islands, Japan.

    They are from Table A-1 of Murata et al. (2007), Bulletin of the Geological Survey of Japan 58,
    351–370.

    Returns
    -------
    pandas.DataFrame
        `station`, `longitude` and `latitude` in degrees, `height` in metres, `anomaly` and
        `density`. `anomaly` is the free-air anomaly in mGal, with the sea water's attraction taken
        off. `density` is what the terrain adds to it for each kg/m³. Its coefficient as a `Linear`
        term is therefore the terrain's density, and the smooth part is then the Bouguer anomaly.

    Examples
    --------
    >>> import smooth
    >>> smooth.datasets.amakusa().shape
    (236, 6)
    """
    import pandas as pd

    table = amakusa_as_printed()
    return pd.DataFrame(
        {
            "station": table["No"],
            "longitude": table["Lon"],
            "latitude": table["Lat"],
            "height": table["H"],
            "anomaly": table["Gobs"] - table["Gnorm"] + table["FAC+A"] - 1.03 * table["Tw"],
            "density": -((table["BGC"] + table["Tl"]) / 2 + table["Tw"]) / 1000,
        }
    )


def amakusa_as_printed() -> "pd.DataFrame":
    """Return the Amakusa stations with the columns that the paper prints.

    Returns
    -------
    pandas.DataFrame
        `Lon` and `Lat` are in degrees, where the paper has DDMM.mmm, and gravity is in mGal. The
        corrections `Tl` and `BGC` are for a density of 2 g/cm³, and `Tw` for 1 g/cm³.
    """
    import pandas as pd

    with files("smooth").joinpath("data/amakusa.csv").open("rb") as file:
        table = pd.read_csv(file)
    table[["Lon", "Lat"]] = table[["Lon", "Lat"]] // 100 + table[["Lon", "Lat"]] % 100 / 60
    return table
