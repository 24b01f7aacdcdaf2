"""Train every model, in stages that an interrupted run picks up again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

import pandas as pd

from coindca_core.inference.learning.models import BLEND_FILE, NETWORK_FILE, PRIOR_FILE
from coindca_core.inference.memory import estimate_memory
from coindca_core.inference.parameters import Parameters
from coindca_core.support.atomic import atomic_file
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.runner.dispatch import Task
from coindca_core.workflows.runner.stages import Stages, claim_folder
from coindca_core.workflows.training.blend import HeldOut, fit_blend, hold_out
from coindca_core.workflows.training.dataset import TrainingFamily, assign_folds, fingerprint
from coindca_core.workflows.training.fitting import fit_network
from coindca_core.workflows.training.kinship import find_relatives
from coindca_core.workflows.training.prior import fit_prior
from coindca_core.workflows.training.samples import (
    DEEP,
    RECIPES,
    SHALLOW,
    WHOLE,
    WHOLE_THIN,
    Recipe,
    Sample,
    observe_sample,
    solve_sample,
)
from coindca_core.workflows.training.validation import cross_validation_table

REPORT_FILE = "cross-validation.tsv"


@dataclass(frozen=True)
class Training:
    """One training job. Models go to `output`, and the stages' results to `work`.

    A family's prior and second-stage prediction always come from models that have not seen its
    fold. The shipped forest is then fitted on all folds, and the folds' networks are shipped
    together.
    """

    entries: Sequence[TrainingFamily]
    output: Path
    work: Path
    folds: int
    trees: int
    steps: int
    seed: int
    stages: Stages

    def run(self) -> pd.DataFrame:
        """Do whatever is not done yet, write the models, and return the cross-validation table."""
        folds = assign_folds(self.entries, self.folds, self.seed)
        options = {name: getattr(self, name) for name in ("folds", "trees", "steps", "seed")}
        data = {"families": fingerprint(self.entries), "defaults": asdict(Parameters())}
        claim_folder(self.work, options | data)
        relatives = find_relatives(self.entries)
        self._fit_priors(folds)
        related = sorted({*relatives, *chain(*relatives.values())}, key=lambda entry: entry.name)
        self._solve(folds, related)
        self._fit_networks(folds)
        return self._publish(self._hold_out(folds, relatives))

    def _samples(
        self, entries: Iterable[TrainingFamily], recipes: Sequence[Recipe]
    ) -> list[Sample]:
        return [Sample(entry, recipe, self.seed) for entry in entries for recipe in recipes]

    def _file(self, stage: str, name: object) -> Path:
        return self.work / stage / f"{name}.npz"

    def _fit_priors(self, folds: dict[str, int]) -> None:
        files = {
            sample: self._file("observed", sample.name)
            for sample in self._samples(self.entries, (DEEP, SHALLOW))
        }
        tasks = [Task(s.name, observe_sample, (s,), file) for s, file in files.items()]
        self.stages.complete("Measuring the families", tasks)
        tasks = []
        for fold in ("all", *range(self.folds)):
            seen = [file for sample, file in files.items() if folds[sample.entry.name] != fold]
            arguments = (seen, self.trees, self.seed)
            tasks.append(
                Task(f"forest {fold}", fit_prior, arguments, self._file("prior", fold), 2e9)
            )
        self.stages.complete("Growing the forests", tasks)

    def _solve(self, folds: dict[str, int], related: Sequence[TrainingFamily]) -> None:
        samples = self._samples(self.entries, RECIPES) + self._samples(related, (WHOLE, WHOLE_THIN))
        tasks = [
            Task(
                sample.name,
                solve_sample,
                (sample, self._file("prior", folds[sample.entry.name])),
                self._file("solved", sample.name),
                estimate_memory([sample.recipe.window or 400]),
            )
            for sample in samples
        ]
        self.stages.complete("Solving", tasks)

    def _fit_networks(self, folds: dict[str, int]) -> None:
        tasks = []
        for fold in range(self.folds):
            seen = [
                [self._file("solved", sample.name) for sample in self._samples([entry], RECIPES)]
                for entry in self.entries
                if folds[entry.name] != fold
            ]
            arguments = (seen, self.steps, self.seed * self.folds + fold)
            output = self._file("network", fold)
            tasks.append(Task(f"network {fold}", fit_network, arguments, output, 3e9))
        self.stages.complete("Training the networks", tasks)

    def _hold_out(
        self, folds: dict[str, int], relatives: dict[TrainingFamily, list[TrainingFamily]]
    ) -> dict[Recipe, list[HeldOut]]:
        groups = [[sample] for sample in self._samples(self.entries, RECIPES)] + [
            [sample, *self._samples(relatives[sample.entry], [WHOLE])]
            for sample in self._samples(relatives, (WHOLE, WHOLE_THIN))
        ]
        tasks = []
        for group in groups:
            name, fold = group[0].name, folds[group[0].entry.name]
            files = [self._file("solved", sample.name) for sample in group]
            arguments = (group, files, self._file("network", fold))
            tasks.append(Task(name, hold_out, arguments, self._file("held-out", name)))
        self.stages.complete("Cross-validating", tasks)
        sets: dict[Recipe, list[HeldOut]] = {r: [] for r in (*RECIPES, WHOLE, WHOLE_THIN)}
        for group, task in zip(groups, tasks, strict=True):
            sets[group[0].recipe].append(load_record(task.output, HeldOut))
        return sets

    def _publish(self, sets: dict[Recipe, list[HeldOut]]) -> pd.DataFrame:
        alone = [sample for recipe in RECIPES for sample in sets[recipe]]
        blend = fit_blend(alone, sets[WHOLE] + sets[WHOLE_THIN])
        table = cross_validation_table({r.name: samples for r, samples in sets.items()}, blend)
        contents = {
            PRIOR_FILE: self._file("prior", "all").read_bytes(),
            BLEND_FILE: dump_record(blend),
            REPORT_FILE: table.round(3).to_csv(sep="\t", lineterminator="\n").encode(),
        }
        for fold in range(self.folds):
            contents[NETWORK_FILE.format(fold)] = self._file("network", fold).read_bytes()
        self.output.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            with atomic_file(self.output / name) as file:
                file.write(content)
        for stale in self.output.glob(NETWORK_FILE.format("[0-9]*")):
            if stale.name not in contents:
                stale.unlink()
        return table
