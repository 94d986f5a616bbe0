"""The files that instruments and their programs write."""
