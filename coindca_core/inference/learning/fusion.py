"""Improve the target's distances with those that its relatives predict for themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from coindca_core.inference.learning.distances import ATOMS, BANDS, BINS, Distogram, as_map, bands
from coindca_core.inference.learning.evidence import depth_feature, offset_classes
from coindca_core.inference.learning.reading import Reading
from coindca_core.inference.learning.runtime import Network
from coindca_core.support.arrays import Floats

FUSION_FEATURES = 3 * BANDS + 11

_FLOOR = 1e-6
_CONTACT_BAND = BANDS // 2 + 2  # Cβ within 8 Å


def fuse(
    fuser: Network, own: Reading, others: Sequence[Reading], matches: Sequence[Floats]
) -> Distogram:
    """The target's distances, given each relative's reading and the posteriors of its matches."""
    return Distogram.of(fuser(fusion_inputs(own, others, matches))[0])


def confident(posteriors: Floats, least: float) -> Floats:
    """The posteriors without the columns whose best match falls short of `least`."""
    return posteriors * (posteriors.max(axis=1, keepdims=True) >= least)


def carry_over(values: Floats, matches: Floats) -> Floats:
    """Average a map over a relative's pairs (the first two axes) onto the target's pairs."""
    rows = (matches @ values.reshape(len(values), -1)).reshape(len(matches), len(values), -1)
    return (matches @ rows).reshape(len(matches), len(matches), *values.shape[2:])


def fusion_inputs(
    own: Reading, others: Sequence[Reading], matches: Sequence[Floats]
) -> dict[str, Any]:
    """The relatives' distances, mixed over every way to align them, beside the target's own."""
    pairs = i, j = np.tril_indices(len(own.positions), -1)
    mixed = np.zeros((len(i), 2, BINS), dtype=np.float32)
    weight, count, sequences, sureness, couplings = np.zeros((5, len(i)), dtype=np.float32)
    for other, match in zip(others, matches, strict=True):
        match, depth = match.astype(np.float32), min(other.meff, 1000)
        covered, best = match.sum(axis=1), match.max(axis=1)
        # Where a relative is surely aligned it speaks louder than one that is not.
        say = depth**0.25 * (0.2 + best[i] * best[j])
        for place, atom in enumerate(ATOMS):
            mixed[:, place] += carry_over(other.distogram.square(atom), match)[pairs] * say[:, None]
        weight += say * covered[i] * covered[j]
        sureness += say * best[i] * best[j]
        count += covered[i] * covered[j]
        sequences += depth * covered[i] * covered[j]
        signal = as_map(other.couplings.astype(np.float32), len(other.positions))
        couplings += depth**0.5 * carry_over(signal, match)[pairs]
    alone = own.distogram.values.astype(np.float32)
    mixed = (mixed + 0.01 * alone) / (weight + 0.01)[:, None, None]
    ours, theirs, presence = bands(alone), bands(mixed), count.clip(max=1)
    by_column, overall = _agreement(ours, theirs, presence, own)
    scalars = [
        own.couplings,
        couplings / np.sqrt(sequences + 1),
        2 * presence,
        np.log(count.clip(1)),
        2 * sureness / (weight + 0.01),
        depth_feature(sequences) * presence,
        np.full(len(i), depth_feature(own.meff)),
        np.minimum(by_column[i], by_column[j]),
        np.maximum(by_column[i], by_column[j]),
        np.full(len(i), overall),
        np.full(len(i), 2 * presence.mean()),
    ]
    features = [
        _logit(ours),
        _logit(theirs) * presence[:, None],
        3 * (theirs - ours),
        np.stack(scalars, 1),
    ]
    return {
        "alone": np.log(alone + _FLOOR).reshape(len(i), -1),
        "mixed": np.log(mixed + _FLOOR).reshape(len(i), -1),
        "features": np.hstack(features, dtype=np.float32),
        "offsets": offset_classes(own.positions),
    }


def _agreement(
    ours: Floats, theirs: Floats, presence: Floats, own: Reading
) -> tuple[Floats, float]:
    """The cosine between the two maps of contacts, for each column and for the whole."""
    distant = np.abs(own.positions - own.positions[:, None]) > 4
    a, b = (each[:, _CONTACT_BAND] for each in (ours, theirs))
    both, first, second = (
        (as_map(product * presence, len(distant)) * distant).sum(axis=1)
        for product in (a * b, a * a, b * b)
    )
    overall = both.sum() / np.sqrt(first.sum() * second.sum() + 0.01)
    return 4 * both / np.sqrt(first * second + 0.01) - 2, 6 * float(overall) - 4


def _logit(shares: Floats) -> Floats:
    return np.log((shares + 1e-4) / (1 + 1e-4 - shares)) / 4
