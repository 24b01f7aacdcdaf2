"""Build a backbone from predicted distances and torsions, and say how far to trust it."""
