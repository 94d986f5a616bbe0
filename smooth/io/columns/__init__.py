"""What the columns of a table mean: their names, angles, positions and times."""
