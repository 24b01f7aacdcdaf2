"""Run resumable tasks, on this machine or on a cluster."""
