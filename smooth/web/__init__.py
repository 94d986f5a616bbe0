"""The page of `smooth serve`. It runs the commands, and computes nothing itself."""
