"""The unknowns at fixed weights, under constraints or with nonlinear parameters."""
