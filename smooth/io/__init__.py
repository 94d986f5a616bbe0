"""Tables, shapes, grids and saved fits, in and out."""
