"""The page's example: the Amakusa stations, and a day's readings made up from them."""

import numpy as np
import pandas as pd

from smooth.datasets import amakusa_as_printed
from smooth.gravity import tide_correction

_NAMES = {"No": "station", "Lon": "longitude", "Lat": "latitude", "H": "height", "Gobs": "gravity"}
_ROUTE = [0, 1, 2, 3, 4, 5, 6, 2, 0, 7, 8, 9, 10, 4, 11, 8, 0]


def example() -> dict[str, dict[str, str]]:
    stations = amakusa_as_printed().rename(columns=_NAMES)[[*_NAMES.values(), "Tl", "Tw"]].round(6)
    day = stations.iloc[_ROUTE].reset_index(drop=True)
    times = pd.date_range("2006-10-17 08:30", periods=len(day), freq="30min")
    tide = tide_correction(times - pd.Timedelta("9h"), day["longitude"], day["latitude"])
    errors = 0.003 * np.arange(len(day)) + np.random.default_rng(0).normal(0, 0.003, len(day))
    day.insert(1, "time", times.strftime("%Y-%m-%d %H:%M"))
    day.insert(2, "reading", (day["gravity"] - 976_500 - tide + errors).round(3))
    readings = day.drop(columns=["gravity", "Tl", "Tw"]).to_csv(index=False, lineterminator="\n")
    text = stations.to_csv(index=False, lineterminator="\n")
    return {
        "survey": {
            "data": "# Simulated readings at 12 of the Amakusa stations\n" + readings,
            "base": f"1={stations['gravity'][0]}",
            "timezone": "Asia/Tokyo",
        },
        "reduce": {"data": text},
        "convert": {"data": text, "to-crs": "32652"},
        "map": {"data": text},
    }
