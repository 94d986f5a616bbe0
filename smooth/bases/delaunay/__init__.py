"""Planes on the triangles of a Delaunay mesh."""
