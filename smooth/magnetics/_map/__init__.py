"""A map of the magnetisation."""
