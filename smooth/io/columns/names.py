"""What people call their columns."""

from smooth.geometry.names import PLANE as PLANE
from smooth.geometry.names import SPHERE as SPHERE
from smooth.geometry.names import STATION_HEIGHTS as STATION_HEIGHTS
from smooth.geometry.names import stem as stem
from smooth.geometry.names import words as words

_ANOMALIES = {"anomaly", "anomalies", "anom", "bouguer", "cba", "sba", "cbga", "bga", "faa"}
# The first group that names any column decides.
VALUES = ({"value", "values"}, _ANOMALIES, {"gravity", "grav"})
NOT_VALUES = {"error", "err", "stderr", "sigma", "sd", "std", "weight", "correction", "corr"}
HEIGHTS = ("elevation", "elev", "ele", "height", "z", "altitude", "alt", "contour", "level")
LABELS = {"id", "station", "no", "name", "line"}
CODES = LABELS | {"sid", "code", "sample", "site", "well", "meter", "serial"}  # kept as written
TIMES = {"time", "times", "datetime", "timestamp", "date", "epoch", "t", "utc"}
STATIONS = (
    *("station", "stationid", "stationname", "stn", "sid", "id", "name", "site", "no", "測点"),
    *("siteid", "sitename", "stationno", "stationnumber", "point", "pointid"),
)
INSTRUMENT_HEIGHTS = ("instrumentheight", "instrheight", "instheight", "ih", "hi", "器械高")
WATER_DEPTHS = ("depth", "waterdepth")
FREE_AIR = ("freeair", "freeairanomaly", "faa", "fa", "faanomaly", "freeairanom", "faanom")
DISTANCES = ("distance", "dist", "x", "offset", "position", "easting")
OBSERVED = (
    *("gravity", "gob", "gobs", "observedgravity", "obsgravity", "obsgrav", "obsg", "gravobs"),
    *("gravityobs", "absolutegravity", "absgravity", "absgrav", "gabs", "observed", "grav", "g"),
    "重力値",
)
POSITIONS = set[str]().union(*PLANE, *SPHERE)
KNOWN = POSITIONS.union(*VALUES, HEIGHTS, LABELS, TIMES - {"utc"})
