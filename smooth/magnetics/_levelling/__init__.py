"""A level and a drift for each flight line."""
