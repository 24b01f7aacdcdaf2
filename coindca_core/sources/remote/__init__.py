"""Clients of the public services, behind a cache on disk."""
