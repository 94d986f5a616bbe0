"""Terrain corrections from DEMs."""
