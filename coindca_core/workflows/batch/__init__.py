"""Many families in one run."""
