"""Run long work in resumable stages, inside a folder that holds only one job's results."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.workflows.runner.dispatch import Report, Task, run_tasks

Tracker = Callable[[Iterable[Any], str, int], Iterable[Any]]


@dataclass(frozen=True)
class Stages:
    """Where tasks run, and who watches: `track(reports, description, total)` passes them on."""

    workers: int | None = None
    scheduler: str | None = None
    track: Tracker | None = None

    def attempt(self, description: str, tasks: Sequence[Task]) -> list[Report]:
        """Run the tasks that are not done yet, and return the reports of those that failed."""
        reports: Iterable[Report] = run_tasks(tasks, workers=self.workers, scheduler=self.scheduler)
        if self.track:
            reports = self.track(reports, description, len(tasks))
        return [report for report in reports if report.status == "failed"]

    def complete(self, description: str, tasks: Sequence[Task]) -> None:
        """Run the tasks that are not done yet, and raise `InputError` if any failed."""
        if failures := self.attempt(description, tasks):
            raise InputError(
                f"{description}: {len(failures)} of {len(tasks)} failed, such as "
                f"{failures[0].name}: {failures[0].message} The rest are kept for the next run."
            )

    def follow(self, description: str, steps: Iterable[object], total: int) -> None:
        """Go through the steps of work that runs in this process."""
        for _ in self.track(steps, description, total) if self.track else steps:
            pass


def claim_folder(folder: Path, settings: Mapping[str, object]) -> None:
    """Note a job's `settings` in its work folder, or refuse a folder that holds another job's."""
    record = folder / "settings.json"
    wanted = json.loads(json.dumps(settings))
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_file(record) as file:
            file.write(json.dumps(wanted, indent=1).encode())
        return
    try:
        found = dict(json.loads(record.read_bytes()))
    except (ValueError, TypeError):
        found = {}
    if changed := [name for name in wanted if found.get(name) != wanted[name]]:
        raise InputError(
            f"{folder} holds work done with other {', '.join(changed)}. "
            "Choose another folder, or delete this one."
        )
