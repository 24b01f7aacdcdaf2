"""The two learned stages, as they run at prediction time: NumPy arrays and nothing else."""
