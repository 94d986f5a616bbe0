"""The part of the plane in which a fit has values."""
