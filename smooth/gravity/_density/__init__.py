"""The density of the terrain."""
