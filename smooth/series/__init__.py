"""Records in time, such as those of a gravimeter, taken apart into drift and terms."""
