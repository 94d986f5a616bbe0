"""Maps, curves and their styles, drawn from arrays and datasets."""

from smooth.plot.grids import draw_dem, draw_map
from smooth.plot.spectrum import draw_spectrum
from smooth.plot.stations import draw_stations

__all__ = ["draw_dem", "draw_map", "draw_spectrum", "draw_stations"]
