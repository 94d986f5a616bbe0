"""Cubic B-splines on a lattice of knots."""
