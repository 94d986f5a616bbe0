"""Tables of gravity stations, and the recipes that add corrections and anomalies to them."""
