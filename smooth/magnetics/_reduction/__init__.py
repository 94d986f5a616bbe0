"""From a flight's records to its anomaly."""
