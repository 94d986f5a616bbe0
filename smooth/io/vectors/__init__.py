"""Points, lines and polygons. `reading` is the way in."""
