"""Fits to more rows than memory holds."""
