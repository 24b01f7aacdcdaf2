"""Run every experiment that is not done yet, and write the tables and figures."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from coindca_core.inference.memory import estimate_memory
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.support.records import load_record
from coindca_core.workflows.benchmark import measures
from coindca_core.workflows.benchmark.figures import figures
from coindca_core.workflows.benchmark.markdown import sections
from coindca_core.workflows.benchmark.pair_tables import pair_sections
from coindca_core.workflows.benchmark.pairs import Compared, find_pairings, run_pairing
from coindca_core.workflows.benchmark.targets import Target, find_targets
from coindca_core.workflows.benchmark.trials import (
    SERIES,
    Scored,
    Series,
    result_digest,
    run_series,
)
from coindca_core.workflows.runner.dispatch import Task
from coindca_core.workflows.runner.stages import Stages

PARTS = (*(series.name for series in SERIES), "pairs")
MAIN = "benchmark"

_USUAL_COLUMNS = 250
_PREAMBLE = "Brackets hold 95% bootstrap intervals over targets, or over pairs of families."


@dataclass(frozen=True)
class Benchmark:
    """The `parts` of the benchmark in `folder`. The slow one gets every `slow_every`-th target.

    A sub-folder with a table of its own is a further collection, for the first series only.
    """

    folder: Path
    output: Path
    slow_every: int
    parts: Collection[str] = PARTS

    def run(self, stages: Stages) -> str:
        """Finish the tasks, write the results to `output`, and return the report."""
        if unknown := set(self.parts) - set(PARTS):
            raise InputError(f"There is no part {min(unknown)!r}. Choose from {', '.join(PARTS)}.")
        trials, pairings = list(self._trials()), list(self._pairings())
        stages.complete("Benchmarking", [*(task for _, task in trials), *pairings])
        results = [_measured(*each) for each in trials]
        precisions = pd.concat([measures.precisions(results), *self._peers()], ignore_index=True)
        tables = {
            "precision": precisions,
            "recovery": measures.recovery(results),
            "models": measures.models(results),
        }
        parts = sections(precisions, measures.calibration(results), tables["models"], MAIN)
        parts |= pair_sections([load_record(task.output, Compared) for task in pairings])
        titled = (f"### {title}\n\n{table}" for title, table in parts.items() if table)
        report = "\n\n".join([_PREAMBLE, *titled]) + "\n"
        texts = {f"{name}.csv": table.to_csv(index=False) for name, table in tables.items()}
        self.output.mkdir(parents=True, exist_ok=True)
        for name, text in (texts | {"report.md": report}).items():
            with atomic_file(self.output / name) as file:
                file.write(text.encode())
        paper = precisions.query(f"collection == {MAIN!r} and atom == 'CA'")
        for name, figure in figures(paper, tables["recovery"]) if len(paper) else ():
            with atomic_file(self.output / f"{name}.png") as file:
                figure.savefig(file, format="png", dpi=130)
        return report

    @cached_property
    def _collections(self) -> dict[str, list[Target]]:
        others = (table.parent for table in sorted(self.folder.glob("*/benchmark.tsv")))
        return {MAIN: find_targets(self.folder)} | {
            each.name: find_targets(each) for each in others
        }

    def _trials(self) -> Iterator[tuple[str, Task]]:
        for collection, targets in self._collections.items():
            for series in SERIES if collection == MAIN else SERIES[:1]:
                step = self.slow_every if series.name == "slow" else series.step
                for target in targets[::step] if step and series.name in self.parts else ():
                    if target.auxiliaries or not series.needs_relatives:
                        yield collection, self._task(target, series)

    def _task(self, target: Target, series: Series) -> Task:
        entry, name = target.entry, f"{target.entry.name}.{series.name}"
        files = [entry.alignment, entry.structure, target.published, *target.auxiliaries]
        digest = result_digest(series, [*files, *target.auxiliary_structures, *target.strangers])
        memory = 1.5 * estimate_memory([_USUAL_COLUMNS] * (1 + len(target.auxiliaries)))
        return Task(name, run_series, (target, series), self._file(name, digest), memory)

    def _pairings(self) -> Iterator[Task]:
        for each in find_pairings(self.folder, self._collections[MAIN]) * ("pairs" in self.parts):
            files = [f for e in (each.target, each.relative) for f in (e.alignment, e.structure)]
            file = self._file(each.name, result_digest((each.blocks, each.hhsearch), files))
            yield Task(
                each.name, run_pairing, (each,), file, 1.5 * estimate_memory([_USUAL_COLUMNS] * 2)
            )

    def _file(self, name: str, digest: str) -> Path:
        return self.output / "scores" / f"{name}.{digest}.npz"

    def _peers(self) -> Iterator[pd.DataFrame]:
        facts = {
            "depth": measures.FULL,
            "trial": "trRosetta",
            "atom": "CB",
            "range": measures.FIELD,
        }
        for name, targets in self._collections.items():
            rows = [
                {"collection": name, "target": each.entry.name, "top": top, "value": value}
                | {"has_auxiliaries": bool(each.auxiliaries), **facts}
                for each in targets
                for top, value in zip(("L/5", "L"), each.peer, strict=True)
                if pd.notna(value)
            ]
            yield from [pd.DataFrame(rows)] * bool(rows)


def _measured(collection: str, task: Task) -> measures.Measured:
    target, series = task.arguments
    depth, scored = (
        measures.THIN if series.thin else measures.FULL,
        load_record(task.output, Scored),
    )
    return measures.Measured(collection, target.entry.name, bool(target.auxiliaries), depth, scored)
