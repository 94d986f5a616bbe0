"""A fit whose smoothness, direction and noise vary from place to place."""
