"""Ways to factor the normal equations, behind the interface in `base`."""
