"""What people call their columns."""

import re
import unicodedata

PLANE = ({"x", "easting", "east", "utmx", "utme"}, {"y", "northing", "north", "utmy", "utmn"})
SPHERE = (
    {"longitude", "lon", "long", "lng", "経度", "東経"},
    {"latitude", "lat", "緯度", "北緯"},
)
# The first group that names any column decides.
VALUES = ({"value", "values"}, {"anomaly", "bouguer"}, {"gravity", "grav"})
NOT_VALUES = {"error", "err", "stderr", "sigma", "sd", "std", "weight", "correction", "corr"}
HEIGHTS = ("elevation", "elev", "ele", "height", "z", "altitude", "alt", "contour", "level")
LABELS = {"id", "station", "no", "name", "line"}
CODES = LABELS | {"sid", "code", "sample", "site", "well", "meter", "serial"}  # kept as written
TIMES = {"time", "times", "datetime", "timestamp", "date", "epoch", "t", "utc"}
STATIONS = ("station", "stationid", "stationname", "stn", "sid", "id", "name", "site", "no", "測点")
STATION_HEIGHTS = (
    "height",
    "elevation",
    "elev",
    "hob",
    "h",
    "heightsealevel",
    "altitude",
    "z",
    "標高",
)
INSTRUMENT_HEIGHTS = ("instrumentheight", "instrheight", "instheight", "ih", "hi", "器械高")
WATER_DEPTHS = ("depth", "waterdepth")
FREE_AIR = ("freeair", "freeairanomaly", "faa", "fa", "faanomaly")
DISTANCES = ("distance", "dist", "x", "offset", "position", "easting")
OBSERVED = ("gravity", "gob", "gobs", "observedgravity", "obsgravity", "observed", "grav", "g")
POSITIONS = set[str]().union(*PLANE, *SPHERE)
KNOWN = POSITIONS.union(*VALUES, HEIGHTS, LABELS, TIMES - {"utc"})
METRES_IN = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
UNITS = {*METRES_IN, "deg", "degree", "degrees", "dd", "dms", "ddmm", "ddmmss", "utm", "wgs84"}
UNITS |= {"metres", "meters", "mgal", "ugal", "μgal", "gal", "nt", "hpa"}


def words(name: str) -> tuple[str, ...]:
    """Return the words of a name, in lower case and without any that stand in brackets."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return tuple(re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", plain)))


def stem(name: str) -> str:
    """Return a name without its unit: "easting" of "Easting (m)" and of "EASTING_M"."""
    return "".join(word for word in words(name) if word not in UNITS)


def length_unit(name: str) -> str | None:
    return next((w for w in re.findall(r"[a-z]+", name.casefold())[1:] if w in METRES_IN), None)
