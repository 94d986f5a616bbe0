"""The noise model: correlation from row to row, and outliers."""
