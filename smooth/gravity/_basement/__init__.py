"""The depth to basement."""
