"""Run the methods on one target, and keep their scores."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from coindca_core.alignment.mapping import in_target
from coindca_core.inference.learning.models import model_files
from coindca_core.io.alignments import read_family
from coindca_core.io.contact_files import read_contacts
from coindca_core.prediction.analysis import Analysis
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import CONTACT_DISTANCE
from coindca_core.protein.numbering import Numbering, Reference
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.provenance import code_digest
from coindca_core.support.records import dump_record
from coindca_core.workflows.benchmark.conditions import Conditions
from coindca_core.workflows.benchmark.targets import Target

PUBLISHED = "published PSICOV"
FOREST = "prior alone"
ALONE = "refined, no auxiliaries"
THIN_ROWS = 150


@dataclass(frozen=True)
class Trial:
    """One method under one of the `Conditions`."""

    name: str
    method: str
    condition: str = "related"
    without_prior: bool = False


@dataclass(frozen=True)
class Series:
    """Trials that share a target's depth, and so its weights and warm starts.

    It runs on every `step`-th target, and if `needs_relatives` only on those with auxiliaries.
    """

    name: str
    trials: tuple[Trial, ...]
    thin: bool = False
    needs_relatives: bool = False
    step: int = 1


def _plain(*methods: str) -> tuple[Trial, ...]:
    return tuple(Trial(method, method) for method in methods)


_LEARNED = (Trial(ALONE, "refined", "alone"), *_plain("refined", "coindca"))
_MISLED = (
    Trial("refined, a shifted relative", "refined", "shifted"),
    Trial("refined, an unrelated family", "refined", "forced"),
)
_UNLEARNED = (
    Trial("psicov", "psicov", "alone"),
    *_plain("voting", "merge"),
    Trial("merge, by M-Coffee", "merge", "coffee"),
    *_plain("ggl", "pooled"),
)
_CONTROLS = (
    Trial("refined, λ2 = 0", "refined", without_prior=True),
    Trial("refined, columns shuffled", "refined", "shuffled"),
)
SERIES = (
    Series("learned", _LEARNED),
    Series("learned-thin", _LEARNED, thin=True),
    Series("misled", _MISLED, needs_relatives=True),
    Series("misled-thin", _MISLED, thin=True, needs_relatives=True),
    Series("controls", _CONTROLS, step=3),
    Series("split", (Trial("refined, split", "refined", "split"),), step=3),
    Series("unlearned", (*_UNLEARNED, *(Trial(m, m, "alone") for m in ("mi", "mfdca")))),
    Series("unlearned-thin", _UNLEARNED, thin=True, needs_relatives=True),
    Series("slow", (Trial("plmdca", "plmdca", "alone"),)),
)


@dataclass(frozen=True, eq=False)
class Scored:
    """The scores of each trial in a series, and what is needed to judge them.

    Attributes
    ----------
    scores, beta_scores
        Upper triangles by trial name; and the same for Cβ contacts, where they differ.
    distances, beta_distances
        Between the target's Cα atoms, and between its Cβ atoms.
    positions, meff
        The place of each column along the chain, or -1; and the target's depth.
    levels
        Each pair's conservation level as in the paper: the auxiliaries in whose structure it is a
        contact, by the profiles' alignment. All -1 if no admitted auxiliary has a structure.
    model
        The TM-score of its model and the estimate of that, or NaN if the series builds none.
    """

    scores: dict[str, Floats]
    beta_scores: dict[str, Floats]
    distances: Floats
    beta_distances: Floats
    positions: Ints
    meff: float
    levels: Ints
    model: Floats

    @property
    def numbering(self) -> Numbering:
        """Enough of a numbering to count L and separations."""
        numbers = tuple(None if place < 0 else place for place in self.positions.tolist())
        letters = "X" * len(numbers)
        return Numbering(
            letters, np.flatnonzero(self.positions >= 0), Reference("", letters, numbers)
        )

    def of(self, atom: str) -> tuple[dict[str, Floats], Floats]:
        """The scores and the distances for "CA" or "CB"."""
        if atom == "CA":
            return self.scores, self.distances
        return self.scores | self.beta_scores, self.beta_distances


def run_series(target: Target, series: Series) -> bytes:
    """The stored `Scored` of one series on one target."""
    whole, structure = target.entry.load()
    family = whole.sample(THIN_ROWS) if series.thin else whole
    conditions = Conditions(target, family, [read_family(path) for path in target.auxiliaries])
    analysis, scores, beta, done = Analysis(), {}, {}, {}
    levels, model = np.full((family.columns,) * 2, -1), np.full(2, np.nan)
    for trial in series.trials:
        is_moot = trial.condition == "related" and not target.auxiliaries
        condition = "alone" if is_moot else trial.condition
        if (arguments := getattr(conditions, condition)()) is None:
            continue
        key = trial.method, trial.without_prior, condition
        if key not in done:
            arguments |= {"lambda2": 0} if trial.without_prior else {}
            done[key] = analysis.predict(**arguments, method=trial.method)
        prediction = done[key]
        scores[trial.name] = prediction.scores
        if prediction.has_distances:
            beta[trial.name] = prediction.with_contact("CB").scores
        if trial.name == "refined" and prediction.target.prior is not None:
            scores[FOREST], levels = prediction.target.prior, _plain_levels(prediction, target)
            if prediction.has_distances and not series.thin:
                fold = prediction.fold()
                model = np.array([fold.compare(structure)[0], fold.estimated_tm_score])
    if target.published and series.name == "unlearned":
        scores[PUBLISHED] = read_contacts(target.published, family).scores
    member = analysis.predict(family, method="mi", structure=structure.structure).target
    positions = np.full(family.columns, -1)
    positions[member.numbering.chain] = member.numbering.positions[member.numbering.chain]
    upper = ({n: np.triu(m).astype(np.float32) for n, m in each.items()} for each in (scores, beta))
    distances = (member.distances(atom).astype(np.float32) for atom in ("CA", "CB"))
    scored = Scored(*upper, *distances, positions, member.meff, levels, model)  # type: ignore[arg-type, call-arg]
    return dump_record(scored, compress=True)


def result_digest(description: object, files: Iterable[Path | None]) -> str:
    """A fingerprint of all that a result depends on, so that a stale one is never resumed."""
    digest = hashlib.sha256(f"{code_digest()} {description}".encode())
    for file in (*filter(None, files), *model_files()):
        digest.update(_file_digest(file, file.stat().st_mtime_ns))
    return digest.hexdigest()[:12]


@cache
def _file_digest(file: Path, changed: int) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def _plain_levels(prediction: Prediction, target: Target) -> Ints:
    laid = prediction.with_structures(None, target.auxiliary_structures).admitted
    contacts = [
        in_target(each.distances(), each.profile_map, np.nan) < CONTACT_DISTANCE
        for each in laid
        if each.has_structure
    ]
    return np.sum(contacts, axis=0) if contacts else np.full(prediction.scores.shape, -1)
