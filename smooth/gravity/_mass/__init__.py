"""An anomaly's mass, by Gauss's theorem."""
