"""Tables in, grids out."""
