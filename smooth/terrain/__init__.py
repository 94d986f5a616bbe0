"""Terrain grids from contours, spot heights and other grids."""
