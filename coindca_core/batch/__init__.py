"""Many families in one run, on this machine or on a cluster."""

from coindca_core.batch.runner import run_tasks
from coindca_core.batch.tasks import Report, Task

__all__ = ["Report", "Task", "run_tasks"]
