"""From arrays to a result: the front door, the problem that it poses, and what it returns."""
