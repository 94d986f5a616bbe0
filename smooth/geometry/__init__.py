"""Where things lie: units, coordinate systems, meshes, grids and domains."""
