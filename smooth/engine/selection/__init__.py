"""ABIC, and the choice of the weights and the resolution by it."""
