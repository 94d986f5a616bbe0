"""Explanatory terms, estimated in the same solve as the smooth part."""
