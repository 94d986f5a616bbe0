"""From a meter's readings to each station's gravity."""
