"""The forward model: blocks of unknowns, their designs, and the normal equations."""
