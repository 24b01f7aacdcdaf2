"""What users take away: files, and the command that repeats a run."""
