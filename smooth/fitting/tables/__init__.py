"""Fits to the columns of a table, and a fit's values at the rows of another."""
