"""Maps, curves and their styles, drawn from arrays and datasets."""

from smooth.plot.relief import draw_dem
from smooth.plot.stations import draw_stations

__all__ = ["draw_dem", "draw_stations"]
