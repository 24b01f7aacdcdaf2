"""The one runner for batches, benchmarks and training."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec

from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.workflows.runner.tasks import Ending, Report, Task, attempt

__all__ = ["Report", "Task", "check_cluster", "run_tasks"]


def run_tasks(
    tasks: Iterable[Task], *, workers: int | None = None, scheduler: str | None = None
) -> Generator[Report, None, None]:
    """Run the tasks whose output is missing, and yield a report on each task as it ends.

    Outputs are written atomically by this process, so an interrupted run resumes where it stopped.
    A failure, even one that kills a worker, stops no other task. A script that calls this needs an
    ``if __name__ == "__main__"`` guard, since workers import it.

    Parameters
    ----------
    tasks
        They start in the order given.
    workers
        The most local processes to use; by default, one for each core. With 1, or without Dask,
        the tasks run in this process.
    scheduler
        The address of a running Dask scheduler, whose workers are used instead.
    """
    check_cluster(workers, scheduler)
    pending = []
    for task in tasks:
        if task.output.is_file():
            yield Report(task.name, "skipped")
        else:
            pending.append(task)
    if pending:
        with closing(_endings(pending, workers, scheduler)) as endings:
            yield from (_keep(*ending) for ending in endings)


def check_cluster(workers: int | None, scheduler: str | None) -> None:
    """Raise `InputError` if `run_tasks` cannot take these options."""
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}.")
    if scheduler and workers:
        raise InputError("A scheduler has its own workers. Give it or their number, not both.")
    if scheduler and not find_spec("distributed"):
        raise InputError("A scheduler needs Dask. Install it with: pip install distributed")


def _endings(
    tasks: list[Task], workers: int | None, scheduler: str | None
) -> Generator[Ending, None, None]:
    if workers == 1 or not find_spec("distributed"):
        return ((task, *attempt(task)) for task in tasks)
    from coindca_core.workflows.runner.cluster import run_on_cluster

    return run_on_cluster(tasks, workers, scheduler)


def _keep(task: Task, report: Report, content: bytes) -> Report:
    if report.status == "failed":
        return report
    try:
        task.output.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(task.output) as file:
            file.write(content)
    except (OSError, InputError) as error:
        return replace(report, status="failed", message=str(error))
    return report
