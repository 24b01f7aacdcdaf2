"""Train every model, in stages that an interrupted run picks up again."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch

from coindca_core.inference.learning.models import FITTED_FILE, NETWORK_FILES, PRIOR_FILE, Fitted
from coindca_core.inference.learning.runtime import load_network
from coindca_core.support.arrays import Ints
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.support.provenance import code_digest
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.runner.dispatch import Task
from coindca_core.workflows.runner.stages import Stages, claim_folder
from coindca_core.workflows.training import fitting
from coindca_core.workflows.training.circles import find_circles
from coindca_core.workflows.training.company import (
    BROAD,
    DEEP,
    DEPTHS,
    THIN,
    Company,
    see,
    seen_file,
)
from coindca_core.workflows.training.corpus import Corpus, related_to_examples
from coindca_core.workflows.training.dataset import TrainingFamily, assign_folds, fingerprint
from coindca_core.workflows.training.descent import Descent
from coindca_core.workflows.training.exporting import export, load_weights
from coindca_core.workflows.training.fuser import fuser_descent
from coindca_core.workflows.training.hearings import Hearing, hear
from coindca_core.workflows.training.kinship import Kin, both_ways, find_kin
from coindca_core.workflows.training.matcher import matcher_descent
from coindca_core.workflows.training.prior import fit_prior, observe_family
from coindca_core.workflows.training.reader import reader_descent
from coindca_core.workflows.training.samples import prepare
from coindca_core.workflows.training.validation import validate, with_relatives

REPORT_FILE = "cross-validation.tsv"

_STEP_SHARES = {"reader": 1, "matcher": 1 / 4, "fuser": 1 / 5}
_HEARINGS = 1600
_HELD_OUT_PAIRS = 300
_HELD_OUT_MODELS = 120


@dataclass(frozen=True)
class Training:
    """One training job. Models go to `output`, and the stages' results to `work`.

    The last of the `folds` is held out: no network and no tree sees it. The calibrations are
    fitted on it, and the report is about it.
    """

    entries: Sequence[TrainingFamily]
    output: Path
    work: Path
    folds: int
    trees: int
    steps: int
    seed: int
    stages: Stages
    without_examples: bool = False
    start_from: Path | None = None

    def run(self) -> pd.DataFrame:
        """Do whatever is not done yet, write the models, and return the report."""
        claim_folder(self.work, self._settings())
        taught, held_out = self._corpora()
        self._fit_prior(taught)
        self._descend("reader", lambda *rest: reader_descent(taught, *rest))
        company, guests = self._company(taught), self._company(held_out)
        if not company.pairs:
            raise InputError(
                "No two of the families to train on are related. The networks learn from "
                "relatives, so give some homology groups more than one family."
            )
        self._see(company, list(company.relatives))
        self._see(guests, list(held_out.groups))
        self._descend("matcher", lambda *rest: matcher_descent(company, *rest))
        matcher = load_network(self._network("matcher"))
        self._descend("fuser", lambda *rest: fuser_descent(company, matcher, *rest))
        return self._publish(*self._fit(company, guests))

    def _settings(self) -> dict[str, object]:
        names = ("folds", "trees", "steps", "seed", "without_examples")
        return {name: getattr(self, name) for name in names} | {
            "families": fingerprint(self.entries),
            "code": code_digest(),
            "start": str(self.start_from and self.start_from.resolve()),
        }

    def _file(self, stage: str, name: object) -> Path:
        return self.work / stage / f"{name}.npz"

    def _network(self, name: str) -> Path:
        return self.work / f"{name}.onnx"

    def _each(
        self, stage: str, title: str, function: Callable[..., bytes], calls: Mapping[str, Any]
    ) -> list[Path]:
        """Call `function` with each of the named `calls`, and return the files of the results."""
        tasks = [Task(name, function, calls[name], self._file(stage, name)) for name in calls]
        self.stages.complete(title, tasks)
        return [task.output for task in tasks]

    def _corpora(self) -> tuple[Corpus, Corpus]:
        folds = assign_folds(self.entries, self.folds, self.seed)
        calls = {entry.name: (entry,) for entry in self.entries}
        files = self._each("prepared", "Reading the families", prepare, calls)
        left_out: list[str] = []
        if self.without_examples:
            task = Task("examples", related_to_examples, (files,), self.work / "examples.txt")
            self.stages.complete("Screening against the examples", [task])
            left_out = task.output.read_text(encoding="utf-8").splitlines()
        groups: tuple[dict[str, str], ...] = {}, {}
        for entry in (entry for entry in self.entries if entry.name not in left_out):
            groups[folds[entry.name] == self.folds - 1][entry.name] = entry.group
        if not all(groups):
            raise InputError("Without the examples' relatives, too few families are left.")
        return Corpus(groups[0], self.work / "prepared"), Corpus(groups[1], self.work / "prepared")

    def _fit_prior(self, corpus: Corpus) -> None:
        calls = {name: (corpus.file(name), self.seed) for name in corpus.groups}
        files = self._each("observed", "Measuring the families", observe_family, calls)
        task = Task(
            "forest", fit_prior, (files, self.trees, self.seed), self.work / PRIOR_FILE, 3e9
        )
        self.stages.complete("Growing the forest", [task])

    def _descend(self, name: str, make: Callable[[int, int, Path], Descent[Any]]) -> None:
        if (file := self._network(name)).exists():
            return
        torch.manual_seed(self.seed)
        steps = math.ceil(self.steps * _STEP_SHARES[name])
        start = self.start_from and self.start_from / file.name
        # A network that trains on draws new lessons. The seed must stay, since it sets the folds.
        seed = self.seed + (zlib.crc32(start.read_bytes()) if start else 0)
        descent = make(steps, seed, file.with_suffix(".pt"))
        if start:
            load_weights(descent.model, start)
        self.stages.follow(f"Training the {name}", descent.run(), steps)
        with atomic_file(file) as stream:
            stream.write(export(descent.model, descent.draw(0, 0).inputs))

    def _company(self, corpus: Corpus) -> Company:
        members: dict[str, list[Path]] = {}
        for name, group in corpus.groups.items():
            members.setdefault(group, []).append(corpus.file(name))
        calls = {files[0].stem: (files,) for files in members.values() if len(files) > 1}
        pairs: dict[tuple[str, str], Ints] = {}
        for file in self._each("kin", "Superposing relatives", find_kin, calls):
            pairs |= both_ways(load_record(file, Kin), corpus.families)
        files = self._each("circles", "Finding close relatives", find_circles, calls)
        lines = (line for file in files for line in file.read_text(encoding="utf-8").splitlines())
        circles = [line.split("\t") for line in lines]
        mates = {name: sorted({*circle} - {name}) for circle in circles for name in circle}
        return Company(corpus, pairs, mates, self.work / "seen")

    def _see(self, company: Company, names: Sequence[str]) -> None:
        reader, file = self._network("reader"), company.corpus.file
        calls = {
            seen_file(Path(), name, depth).stem: (
                file(name),
                depth,
                reader,
                self.seed,
                [*map(file, company.mates.get(name, ()))],
            )
            for name, depth in [*product(names, DEPTHS), *product(sorted(company.joined), [BROAD])]
        }
        self._each("seen", "Predicting each family", see, calls)

    def _hear(
        self, title: str, company: Company, cases: Mapping[str, tuple[Any, ...]]
    ) -> list[Hearing]:
        """Each case is a pair of names, their depths, and a seed or None."""
        networks = self._network("matcher"), self._network("fuser")
        calls = {
            name: (
                tuple(seen_file(company.folder, *each) for each in zip(pair, depths, strict=True)),
                (company.pairs[pair], company.corpus.families[pair[1]].backbone),
                networks,
                seed,
            )
            for name, (pair, depths, seed) in cases.items()
        }
        return [load_record(file, Hearing) for file in self._each("heard", title, hear, calls)]

    def _lessons_for_judge(self, company: Company) -> list[Hearing]:
        random = np.random.default_rng(self.seed)
        count = min(_HEARINGS, 4 * len(company.pairs))
        pairs = [company.draw_differing(random) for _ in range(count)]
        cases = {
            f"lesson-{number}": (pair, company.draw_depths(pair, random), (self.seed, number))
            for number, pair in enumerate(pairs)
        }
        return self._hear("Comparing relatives", company, cases)

    def _held_out_pairs(self, guests: Company, depth: str) -> list[Hearing]:
        pairs = list(guests.pairs)[:: 1 + len(guests.pairs) // _HELD_OUT_PAIRS]
        cases = {}
        for number, pair in enumerate(pairs):
            depths = guests.broadest(pair) if depth == BROAD else [depth, DEEP]
            if depth in depths:
                cases[f"{depth}-{number}"] = pair, depths, None
        return self._hear(f"Validating on {depth} targets", guests, cases)

    def _fit(self, company: Company, guests: Company) -> tuple[Fitted, pd.DataFrame]:
        names, lessons = list(guests.corpus.groups), self._lessons_for_judge(company)
        judge = fitting.fit_judge(
            np.vstack([each.features for each in lessons]),
            np.concatenate([each.outcomes for each in lessons]),
            self.seed,
        )
        every = (guests.load(*each) for each in product(names, DEPTHS))
        rows = [fitting.calibration_rows(seen.reading.distogram, seen) for seen in every]
        alone = fitting.fit_calibration(rows)
        heard = {depth: self._held_out_pairs(guests, depth) for depth in DEPTHS}
        together = fitting.fit_calibration([e.calibration for e in (*heard[DEEP], *heard[THIN])])
        models = {}
        for depth in DEPTHS:
            chosen = names[:: 1 + len(names) // _HELD_OUT_MODELS]
            files = (seen_file(guests.folder, name, depth) for name in chosen)
            calls = {file.stem: (file, alone) for file in files}
            folded = self._each("folded", f"Folding {depth} targets", fitting.fold_seen, calls)
            models[depth] = [load_record(file, fitting.Folded) for file in folded]
        assessor = fitting.fit_assessor([*models[DEEP], *models[THIN]])
        report = {
            depth: validate(
                (guests.load(name, depth) for name in names),
                heard[depth],
                models[depth],
                judge,
                assessor,
            )
            for depth in DEPTHS
        }
        report[BROAD] = with_relatives(self._held_out_pairs(guests, BROAD), judge)
        return Fitted(alone, together, judge, assessor), pd.concat(report, axis=1)

    def _publish(self, fitted: Fitted, report: pd.DataFrame) -> pd.DataFrame:
        contents = {name: (self.work / name).read_bytes() for name in (PRIOR_FILE, *NETWORK_FILES)}
        contents[REPORT_FILE] = report.round(3).to_csv(sep="\t", lineterminator="\n").encode()
        contents[FITTED_FILE] = dump_record(fitted)
        self.output.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            with atomic_file(self.output / name) as file:
                file.write(content)
        return report
