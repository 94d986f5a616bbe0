"""Small tools that know nothing of fits: arrays, the machine, provenance and clusters."""
