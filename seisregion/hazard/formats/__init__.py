"""The file formats of hazard and shaking. Start at `description`, then `readers`."""
