"""Real data that ships with the package."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def amakusa() -> "pd.DataFrame":
    """Return 236 gravity stations on the Amakusa islands, Japan.

    `anomaly` is the free-air anomaly in mGal, with the sea water's attraction taken off.
    `density` is what the terrain adds to it for each kg/m³, so that its coefficient as a
    `Linear` term is the terrain's density, and the smooth part is the Bouguer anomaly.

    From Table A-1 of Murata et al. (2007), Bulletin of the Geological Survey of Japan 58, 351–370.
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
    """Return the paper's own columns, with `Lon` and `Lat` in degrees and not as DDMM.mmm.

    `Tl` and `BGC` are at 2 g/cm³, and `Tw` at 1 g/cm³.
    """
    import pandas as pd

    with files("smooth").joinpath("data/amakusa.csv").open("rb") as file:
        table = pd.read_csv(file)
    table[["Lon", "Lat"]] = table[["Lon", "Lat"]] // 100 + table[["Lon", "Lat"]] % 100 / 60
    return table
