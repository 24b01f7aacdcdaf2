"""Draw what the network sees at one step: fresh rows and a fresh window of one family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coindca_core.inference.learning.evidence import (
    Evidence,
)
from coindca_core.inference.learning.shortcut import USUAL_PENALTY, quick_evidence
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import Statistics, summarise
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.preprocess import preprocess
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.workflows.training.corpus import Corpus
from coindca_core.workflows.training.samples import Prepared

_MOST_ROWS = 2500
_WINDOWS = {
    0.3: (64, 80, 96),
    0.65: (96, 112, 128),
    0.88: (96, 112, 128, 128, 160),
    1.0: (112, 128, 128, 160, 160, 192, 256),
}


@dataclass(frozen=True, eq=False)
class Lesson:
    """Evidence on some columns of a family, and their backbone."""

    evidence: Evidence
    backbone: Floats

    @property
    def inputs(self) -> dict[str, Any]:
        """What the network is given."""
        return vars(self.evidence)


def draw_lesson(corpus: Corpus, progress: float, seed: Sequence[int], place: int) -> Lesson:
    """The lesson at a `place` in a batch. Windows grow as `progress` goes from 0 to 1.

    A batch's families are about equally long, so that no thread waits for another.
    """
    random, families = np.random.default_rng(seed), list(corpus.families.values())
    size = random.choice(next(sizes for end, sizes in _WINDOWS.items() if progress <= end))
    lengths = np.array([min(len(family.positions), size) for family in families])
    chosen = random.choice(len(families), p=corpus.chances)
    random = np.random.default_rng([*seed, place])
    if place:
        chances = corpus.chances * (np.abs(lengths - lengths[chosen]) <= 6)
        chosen = random.choice(len(families), p=chances / chances.sum())
    return _lesson_on(families[chosen], size, random)


def _lesson_on(family: Prepared, size: int, random: np.random.Generator) -> Lesson:
    """At most `size` columns of `family`, at a random depth and with random settings."""
    statistics = statistics_of(draw_rows(family.residues, random), random)
    window = draw_window(len(statistics.kept), size, random)
    kept = statistics.kept[window]
    # Without a query, nobody tells the network where the chain is interrupted.
    positions = family.positions[kept] if random.random() < 0.7 else kept
    ridge = log_uniform(0.04, 1, random) if random.random() < 0.1 else Parameters().ridge
    penalty = log_uniform(2e-5, 3e-3, random) if random.random() < 0.2 else USUAL_PENALTY
    evidence = quick_evidence(statistics, positions, window=window, ridge=ridge, penalty=penalty)
    return Lesson(evidence, family.backbone[kept])


def log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def draw_rows(residues: Residues, random: np.random.Generator) -> Residues:
    """Nearly all rows, or fewer: drawn evenly, or from around one row, like a subfamily."""
    total = min(len(residues), _MOST_ROWS)
    kind = random.random()
    if kind < 0.4:
        count = total * random.uniform(0.75, 1)
    else:
        count = log_uniform(*((min(30, total), total) if kind < 0.9 else (4, 50)), random)
    order = random.random(len(residues))
    if kind >= 0.4 and random.random() < 0.35:
        centre = residues[random.integers(len(residues)) * (random.random() < 0.5)]
        identity = ((residues == centre) & (centre != GAP)).mean(axis=1)
        order = order * identity.std() * 2 - identity
    return residues[np.argsort(order)[: max(round(count), 2)]]


def statistics_of(residues: Residues, random: np.random.Generator | None = None) -> Statistics:
    """Preprocess and weigh rows: by default, or with `random` now and then otherwise."""
    parameters = Parameters()
    if random and random.random() < 0.15:
        parameters = Parameters(identity=random.uniform(0.5, 0.9), max_gaps=random.uniform(0.5, 1))
    rows, kept = preprocess(residues, max_gaps=parameters.max_gaps)
    if len(kept) < residues.shape[1] / 2:
        rows, kept = preprocess(residues, max_gaps=1)
    return summarise(rows, kept, parameters)


def draw_window(columns: int, size: int, random: np.random.Generator) -> Ints:
    """One run of columns or, from a longer family, sometimes two."""
    size = min(size, columns)
    size -= size % 4 * (size > 32)  # few distinct shapes, since each is planned for once
    spare = columns - size
    first, second = np.sort(random.integers(spare + 1, size=2))
    window = np.arange(size)
    if spare < 8 or random.random() < 0.6:
        return window + random.integers(spare + 1)
    return window + np.where(window < size * random.uniform(0.25, 0.75), first, second)
