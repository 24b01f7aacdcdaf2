"""Where families come from: examples, libraries, sequence search and public services."""
