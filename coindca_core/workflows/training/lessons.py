"""Draw what the network sees at one training step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.inference.learning.evidence import Evidence, pool
from coindca_core.support.arrays import Floats, Ints
from coindca_core.workflows.training.samples import Solved

_SIZES = (56, 72, 88, 104, 128, 160)
_POOLED_SHARE = 0.3
_SEGMENT = 12  # the mean length of a stretch that is aligned, misaligned or missed as one


def draw_lesson(
    families: Sequence[Sequence[Solved]], random: np.random.Generator
) -> tuple[Evidence, Floats]:
    """A window of one sample, and its distances. Some are pooled with a stand-in relative."""
    samples = families[int(random.integers(len(families)))]
    lengths = np.array([len(sample.truth.kept) for sample in samples])
    # A family's first sample is its deepest, and the most like what users bring.
    chances = np.where(np.arange(len(samples)) == 0, 2.0, 1.0)
    chosen = random.choice(len(samples), p=chances / chances.sum())
    size = min(lengths[chosen], random.choice(_SIZES))
    size -= size % 8 * (size > 32)  # few distinct shapes, since each is planned for once
    start = random.integers(lengths[chosen] - size + 1)
    window = slice(start, start + size)
    sample, deepest = samples[chosen], samples[0]
    evidence = _widen(sample.evidence.crop(window))
    if chosen and random.random() < _POOLED_SHARE:
        column_map = _imperfect_map(sample.truth.kept[window], deepest.truth.kept, random)
        worth = deepest.evidence.meff * random.uniform(0.3, 1)
        evidence = pool(evidence, [deepest.evidence], [column_map], [worth])
    return evidence, sample.truth.distances(window)


def _widen(evidence: Evidence) -> Evidence:
    signals, context = evidence.signals.astype(np.float32), evidence.context.astype(np.float32)
    return replace(evidence, signals=signals, context=context)


def _imperfect_map(own: Ints, other: Ints, random: np.random.Generator) -> ColumnMap:
    """Align two samples of one family as badly as two relatives align: in shifted, unsure parts."""
    segments = np.cumsum(random.random(len(own)) < 1 / _SEGMENT)
    certainty = 1 - random.random(segments[-1] + 1) ** 3
    shifts = random.integers(-3, 4, len(certainty)) * (random.random(len(certainty)) > certainty)
    wanted = own + shifts[segments]
    partners = np.searchsorted(other, wanted).clip(max=len(other) - 1)
    aligned = (other[partners] == wanted) & (certainty[segments] > 0.3)
    return ColumnMap(np.where(aligned, partners, -1), certainty[segments] * aligned)
