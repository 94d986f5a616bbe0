"""The penalties: their weights, and the prior that they make together."""
