"""Magnetised layers under a profile."""
