"""Triangle meshes: geometry alone, with no data and no penalties."""
