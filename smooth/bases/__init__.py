"""The smooth part of a fit: what makes its blocks."""
