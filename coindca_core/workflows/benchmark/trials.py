"""Run the methods on one target, and keep their scores."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np

from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.learning.models import models_folder
from coindca_core.inference.parameters import Parameters
from coindca_core.io.alignments import read_family
from coindca_core.io.contact_files import read_contacts
from coindca_core.prediction.analysis import Analysis
from coindca_core.prediction.result import Prediction
from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.records import dump_record
from coindca_core.workflows.benchmark.targets import Target
from coindca_core.workflows.training.dataset import fingerprint
from coindca_core.workflows.training.samples import THIN_ROWS

PUBLISHED = "published PSICOV"
FOREST = "prior alone"


@dataclass(frozen=True)
class Trial:
    """One method under one condition. `company` is "auxiliaries", "none" or "stranger"."""

    name: str
    method: str
    company: str = "auxiliaries"
    without_prior: bool = False


@dataclass(frozen=True)
class Series:
    """Trials that share a target's depth, and so its weights and warm starts."""

    name: str
    trials: tuple[Trial, ...]
    thin: bool = False


def _trial(method: str) -> Trial:
    return Trial(method, method, "auxiliaries" if METHODS[method].uses_auxiliaries else "none")


_UNLEARNED = tuple(map(_trial, ("psicov", "voting", "merge", "ggl", "pooled")))
_LEARNED = (
    Trial("refined, no auxiliaries", "refined", "none"),
    Trial("coindca, no auxiliaries", "coindca", "none"),
    _trial("coindca"),
    _trial("refined"),
    Trial("refined, unrelated family added", "refined", "stranger"),
)
SERIES = (
    Series("learned", (*_LEARNED, Trial("refined, λ2 = 0", "refined", without_prior=True))),
    Series("unlearned", (*_UNLEARNED, _trial("mi"), _trial("mfdca"))),
    Series("learned-thin", _LEARNED, thin=True),
    Series("unlearned-thin", _UNLEARNED, thin=True),
)
SLOW = Series("slow", (_trial("plmdca"),))


@dataclass(frozen=True, eq=False)
class Scored:
    """The scores of each trial in a series, and what is needed to judge them.

    Attributes
    ----------
    scores
        By trial name; upper triangles.
    distances, chain, meff
        The target's Cα distances, the columns that count towards L, and its depth.
    levels
        Each pair's conservation level by the auxiliaries' structures alone, as in the paper; all
        -1 if no admitted auxiliary has a structure.
    """

    scores: dict[str, Floats]
    distances: Floats
    chain: Ints
    meff: float
    levels: Ints

    @property
    def numbering(self) -> Numbering:
        """Enough of a numbering to count L and separations."""
        return Numbering("X" * len(self.distances), self.chain)


def run_series(target: Target, series: Series) -> bytes:
    """The stored `Scored` of one series on one target."""
    whole, structure = target.entry.load()
    family = whole.sample(THIN_ROWS) if series.thin else whole
    auxiliaries = [read_family(path) for path in target.auxiliaries]
    analysis, scores = Analysis(), {}
    done: dict[tuple[Parameters, int], Prediction] = {}
    for trial in series.trials:
        company, parameters = auxiliaries, Parameters(method=trial.method)
        if trial.company == "none":
            company = []
        elif trial.company == "stranger":
            if not auxiliaries or not (stranger := target.unrelated(whole)):
                continue
            admitted = [each.family for each in done[parameters, len(auxiliaries)].admitted]
            company, parameters = [*admitted, stranger], replace(parameters, evalue=np.inf)
        if trial.without_prior:
            parameters = replace(parameters, lambda2=0)
        if (key := (parameters, len(company))) not in done:
            done[key] = analysis.predict(family, company, parameters=parameters)
        prediction = done[key]
        scores[trial.name] = prediction.scores
        if prediction.target.prior is not None:
            scores[FOREST] = prediction.target.prior
    if target.published and series.name == "unlearned":
        scores[PUBLISHED] = read_contacts(target.published, family).scores

    member = prediction.target.with_structure(structure)
    upper = {name: np.triu(matrix).astype(np.float32) for name, matrix in scores.items()}
    levels = _levels(target, list(done.values()))
    scored = Scored(upper, member.distances(), member.numbering.chain, member.meff, levels)
    return dump_record(scored, compress=True)


def series_digest(target: Target, series: Series) -> str:
    """A fingerprint of all that a result depends on, so that a stale one is never resumed."""
    files = [*target.auxiliaries, *target.auxiliary_structures, target.published]
    if any("lambda2" in METHODS[trial.method].penalties for trial in series.trials):
        files += sorted(models_folder().glob("*.npz"))
    description = f"{version('coindca')} {fingerprint([target.entry])} {series} {Parameters()}"
    contents = b"".join(file.read_bytes() for file in files if file)
    return hashlib.sha256(description.encode() + contents).hexdigest()[:12]


def _levels(target: Target, predictions: Sequence[Prediction]) -> Ints:
    for prediction in predictions:
        if len(prediction.auxiliaries) == len(target.auxiliaries):
            conservation = prediction.with_structures(
                None, target.auxiliary_structures
            ).conservation()
            if "structure" in conservation.bases:
                return conservation.contacts[np.equal(conservation.bases, "structure")].sum(axis=0)
            break
    return np.full(predictions[0].scores.shape, -1)
