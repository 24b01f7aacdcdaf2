"""Which of the target's contacts its relatives share, and which are its own."""
