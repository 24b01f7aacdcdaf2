"""Predict a collection of families into a folder.

The folder holds ``contacts/``, ``summary.csv`` and ``work/``. Everything in ``work/`` is named by
the content of its inputs, so a result is reused only if they are unchanged, and ``contacts/`` is
always filled from there.
"""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from coindca_core import __version__
from coindca_core.inference.learning.models import model_files
from coindca_core.inference.memory import estimate_memory
from coindca_core.io.spreadsheet import format_table
from coindca_core.prediction.formats import FORMATS
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.support.provenance import code_digest
from coindca_core.workflows.batch import work
from coindca_core.workflows.batch.jobs import (
    BatchSettings,
    HashedFile,
    Job,
    Origin,
    Unusable,
    file_stems,
)
from coindca_core.workflows.runner.dispatch import Task, run_tasks
from coindca_core.workflows.runner.stages import Stages, claim_folder

_FORMAT_VERSION = 1
_SUMMARY = (
    *("family", "status", "file", "rows", "columns", "meff"),
    *("auxiliaries", "precision", "seconds", "message"),
)
_READING_BYTES = 5e8

Row = dict[str, Any]


def run_batch(
    jobs: Sequence[Job | Unusable], folder: Path, settings: BatchSettings, stages: Stages
) -> list[Row]:
    """Make every prediction that `folder` lacks, and return the rows of its summary.

    A row's status is "done", "failed", or in the summary of an interrupted run, "not run".
    """
    _claim(folder, settings)
    batch = _Batch(jobs, folder.absolute(), settings, stages)
    try:
        pending = batch.resume(jobs)
        batch.write_summary()
        batch.predict(batch.weigh(batch.add_relatives(pending)))
    finally:
        batch.write_summary()
    return list(batch.rows.values())


def _claim(folder: Path, settings: BatchSettings) -> None:
    if not (folder / "work" / "settings.json").exists():
        for name in ("contacts", "summary.csv", "work"):
            if (folder / name).exists():
                raise InputError(f"{folder / name}: is not from a batch. Choose another folder.")
    record = vars(settings) | asdict(settings.parameters) | {"top": repr(settings.top)}
    del record["parameters"]
    versions = {
        "CoinDCA version": __version__,
        "format version": _FORMAT_VERSION,
        "code": code_digest(),
    }
    models = [HashedFile.of(path).digest for path in model_files()]
    claim_folder(folder / "work", versions | record | {"models": models})
    (folder / "contacts").mkdir(exist_ok=True)


class _Batch:
    """The stages of one run. Each returns the jobs that can go on to the next."""

    def __init__(
        self, jobs: Sequence[Job | Unusable], folder: Path, settings: BatchSettings, stages: Stages
    ) -> None:
        self._folder, self._settings, self._stages = folder, settings, stages
        names, suffix = [job.name for job in jobs], FORMATS[settings.format].suffix
        self.rows: dict[str, Row] = {name: {"family": name, "status": "not run"} for name in names}
        self._files = {
            name: f"contacts/{stem}{suffix}"
            for name, stem in zip(names, file_stems(names), strict=True)
        }
        self._results = {
            job.name: folder / "work" / "results" / f"{job.key}.json.gz"
            for job in jobs
            if isinstance(job, Job)
        }

    def resume(self, jobs: Sequence[Job | Unusable]) -> list[Job]:
        """Take up finished results, and withdraw any file that other inputs gave."""
        pending = []
        for job in jobs:
            if isinstance(job, Job) and self._publish(job.name):
                continue
            (self._folder / self._files[job.name]).unlink(missing_ok=True)
            if isinstance(job, Job):
                pending.append(job)
            else:
                self._fail(job.name, job.cause)
        return pending

    def add_relatives(self, jobs: list[Job]) -> list[Job]:
        tasks = {
            job.name: Task(
                job.name,
                work.find_relatives,
                (job.origins[0], job.library, self._settings),
                self._folder / "work" / "relatives" / f"{job.key}.json",
                _READING_BYTES,
            )
            for job in jobs
            if job.library
        }
        for report in self._stages.attempt("Finding relatives", list(tasks.values())):
            self._fail(report.name, report.message)

        def extend(job: Job) -> Job:
            if job.library is None:
                return job
            names = json.loads(tasks[job.name].output.read_bytes())
            origins = (*job.origins, *(Origin(job.library, name) for name in names))
            return replace(job, origins=origins, structures=job.structures + (None,) * len(names))

        return [extend(job) for job in self._unfailed(jobs)]

    def weigh(self, jobs: list[Job]) -> list[Job]:
        origins = {origin.key: origin for job in jobs for origin in job.origins}
        tasks = [
            Task(key, work.weigh, (origin, self._settings), self._weights(origin), _READING_BYTES)
            for key, origin in origins.items()
        ]
        causes = {
            report.name: report.message for report in self._stages.attempt("Weighting", tasks)
        }
        for job in jobs:
            if bad := [causes[origin.key] for origin in job.origins if origin.key in causes]:
                self._fail(job.name, bad[0])
        return self._unfailed(jobs)

    def predict(self, jobs: list[Job]) -> None:
        # With the largest first, small ones fill the end of the run.
        tasks = sorted(map(self._prediction, jobs), key=lambda task: -task.memory)
        stages = self._stages
        with closing(run_tasks(tasks, workers=stages.workers, scheduler=stages.scheduler)) as run:
            for report in stages.track(run, "Predicting", len(tasks)) if stages.track else run:
                if report.status == "failed":
                    self._fail(report.name, report.message)
                else:
                    self._publish(report.name)

    def write_summary(self) -> None:
        cells = ([row.get(column) for column in _SUMMARY] for row in self.rows.values())
        with atomic_file(self._folder / "summary.csv") as file:
            file.write(format_table([_SUMMARY, *cells]).encode(errors="replace"))

    def _prediction(self, job: Job) -> Task:
        files = [self._weights(origin) for origin in job.origins]
        sizes = []
        for file in files:
            with np.load(file, allow_pickle=False) as archive:
                sizes.append(len(archive["kept"]))
        parameters = self._settings.parameters
        memory = estimate_memory(sizes, method=parameters.method, solver=parameters.solver)
        arguments = (job, files, self._settings)
        return Task(job.name, work.predict, arguments, self._results[job.name], memory)

    def _weights(self, origin: Origin) -> Path:
        return self._folder / "work" / "weights" / f"{origin.key}.npz"

    def _publish(self, name: str) -> bool:
        """Put a finished result in ``contacts/`` and in the summary. False if there is none."""
        try:
            line, content = gzip.decompress(self._results[name].read_bytes()).split(b"\n", 1)
            row = json.loads(line)
        except (OSError, EOFError, ValueError, zlib.error):
            self._results[name].unlink(missing_ok=True)
            return False
        path = self._folder / self._files[name]
        if not path.is_file() or path.read_bytes() != content:
            with atomic_file(path) as file:
                file.write(content)
        self.rows[name] |= {"status": "done", "file": self._files[name], **row}
        return True

    def _fail(self, name: str, cause: str) -> None:
        self.rows[name] |= {"status": "failed", "message": cause}

    def _unfailed(self, jobs: list[Job]) -> list[Job]:
        return [job for job in jobs if self.rows[job.name]["status"] != "failed"]
