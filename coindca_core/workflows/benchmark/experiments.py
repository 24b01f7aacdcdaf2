"""Run every experiment that is not done yet, and write the tables and figures."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from coindca_core.inference.memory import estimate_memory
from coindca_core.support.atomic import atomic_file
from coindca_core.support.records import load_record
from coindca_core.workflows.benchmark import measures
from coindca_core.workflows.benchmark.figures import figures
from coindca_core.workflows.benchmark.markdown import markdown
from coindca_core.workflows.benchmark.targets import Target
from coindca_core.workflows.benchmark.trials import (
    SERIES,
    SLOW,
    Scored,
    Series,
    run_series,
    series_digest,
)
from coindca_core.workflows.runner.dispatch import Task
from coindca_core.workflows.runner.stages import Stages

_USUAL_COLUMNS = 250


def plan(targets: Sequence[Target], output: Path, slow_every: int) -> list[Task]:
    """A task for each series and target. The slow series gets every `slow_every`-th, 0 for none."""

    def task(target: Target, series: Series) -> Task:
        name = f"{target.entry.name}.{series.name}"
        file = output / "scores" / f"{name}.{series_digest(target, series)}.npz"
        memory = 1.5 * estimate_memory([_USUAL_COLUMNS] * (1 + len(target.auxiliaries)))
        return Task(name, run_series, (target, series), file, memory)

    tasks = [
        task(target, series)
        for series in SERIES
        for target in targets
        if target.auxiliaries or series.name != "unlearned-thin"
    ]
    return tasks + [task(target, SLOW) for target in (targets[::slow_every] if slow_every else ())]


def run_benchmark(tasks: Sequence[Task], output: Path, stages: Stages) -> str:
    """Finish `tasks`, write the results to `output`, and return the report."""
    stages.complete("Benchmarking", tasks)
    results = []
    for task in tasks:
        target, series = task.arguments
        depth = measures.THIN if series.thin else measures.FULL
        scored = load_record(task.output, Scored)
        results.append(
            measures.Measured(target.entry.name, bool(target.auxiliaries), depth, scored)
        )
    precisions, recovery = measures.precisions(results), measures.recovery(results)
    report = markdown(precisions, measures.calibration(results))
    for name, text in (
        ("report.md", report),
        ("precision.csv", precisions.to_csv(index=False)),
        ("recovery.csv", recovery.to_csv(index=False)),
    ):
        with atomic_file(output / name) as file:
            file.write(text.encode())
    for name, figure in figures(precisions, recovery):
        with atomic_file(output / f"{name}.png") as file:
            figure.savefig(file, format="png", dpi=130)
    return report
