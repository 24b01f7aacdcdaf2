"""The second stage's input: one family's couplings and features, or several families' pooled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.mapping import in_target, pair_posteriors
from coindca_core.inference.learning.chemistry import PROPERTIES
from coindca_core.inference.learning.features import Features
from coindca_core.inference.scores import NEIGHBOURS, apc, coupling_strengths, deviation
from coindca_core.protein.alphabet import GAP, STATES
from coindca_core.solver import BlockMatrix
from coindca_core.support.arrays import Floats

_PROJECTED = 4  # the first of `PROPERTIES`: hydropathy, volume, charge and β-branching
_DISTANCE_BINS = [0, 3, 12, 14]  # Cα under 5 Å and 7-8 Å; Cβ under 5 Å and 6-7 Å


@dataclass(frozen=True, eq=False)
class Maps:
    """Maps over a family's pairs, and features of its columns.

    Attributes
    ----------
    signals
        n × columns × columns: measures of covariation, scaled so that their noise is about 1.
    context
        n × columns × columns: the prior, and its features of pairs.
    depth
        Columns × columns: the effective number of sequences behind each pair's signals.
    columns
        Columns × n: the prior's features of columns.
    """

    signals: Floats
    context: Floats
    depth: Floats
    columns: Floats

    @property
    def meff(self) -> float:
        """The depth of one family's evidence, which is the same for all its pairs."""
        return float(self.depth[0, 0])

    def maps(self) -> Floats:
        """Columns × columns × n, on scales that suit a network."""
        parts = np.arcsinh(self.signals), self.context, np.log(self.depth)[None] / 2 - 2.5
        return np.ascontiguousarray(np.concatenate(parts, dtype=np.float32).transpose(1, 2, 0))


def gather(precision: BlockMatrix, features: Features, prior: Floats, norm: str) -> Maps:
    """Collect one family's evidence from its solve and its prior."""
    strengths = coupling_strengths(precision, norm)
    corrected = apc(strengths)
    chemistry, gaps = _projections(precision)
    pairs = features.pairs
    signals = [
        corrected / deviation(corrected),
        (strengths - strengths.mean()) / deviation(strengths),
        pairs["information"][1],
        gaps / deviation(gaps),
        *(chemistry / np.mean([deviation(each) for each in chemistry])),
    ]
    prior = prior.clip(0.01, 0.99)
    context = [
        np.log(prior / (1 - prior)) / 2 + 0.5,
        np.log(pairs["information"][0] + 0.01) / 2 + 1,
        np.log(pairs["information_powers"][0] + 0.01),
        5 * pairs["contact"][0],
        *(5 * pairs["distance"][_DISTANCE_BINS]),
        pairs["secondary"][0],
        np.full_like(prior, np.mean(np.triu(strengths, NEIGHBOURS) > 0) * 2),
    ]
    return Maps(
        np.array(signals, dtype=np.float32),
        np.array(context, dtype=np.float32),
        np.exp(pairs["depth"][0], dtype=np.float32),
        np.hstack(list(features.columns.values()), dtype=np.float32),
    )


def pool(
    target: Maps, others: Sequence[Maps], maps: Sequence[ColumnMap], worths: Sequence[float]
) -> Maps:
    """The evidence of a group of families, as if from one deeper family.

    An auxiliary counts as `worths` of the target's own sequences where its alignment is certain,
    and (Pi·Pj)² of that elsewhere. A signal grows with the root of the depth, so adding signals in
    that proportion gives the best ratio to the noise, which stays at 1.
    """
    depth = target.depth.astype(np.float32)
    signals, context = target.signals * np.sqrt(depth), target.context * depth
    columns = target.columns * depth.diagonal()[:, None]
    for other, column_map, worth in zip(others, maps, worths, strict=True):
        added = (worth * pair_posteriors(column_map) ** 2).astype(np.float32)
        signals += in_target(other.signals, column_map) * np.sqrt(added)
        context += in_target(other.context, column_map) * added
        columns += other.columns[column_map.partners] * added.diagonal()[:, None]
        depth += added
    return Maps(
        signals / np.sqrt(depth), context / depth, depth, columns / depth.diagonal()[:, None]
    )


def _projections(precision: BlockMatrix) -> tuple[Floats, Floats]:
    """How each pair couples two properties, such as charge with charge, and gap with gap.

    Real contacts have a sign: opposite charges attract, large packs against small. Noise has none.
    """
    size = len(precision.edges) - 1
    basis = np.zeros((STATES, _PROJECTED + 1), dtype=np.float32)
    basis[:GAP, :_PROJECTED], basis[GAP, _PROJECTED] = PROPERTIES[:, :_PROJECTED], 1
    lower = np.zeros((size, _PROJECTED + 1, size, _PROJECTED + 1), dtype=np.float32)
    for i in range(1, size):
        lower[i, :, :i] = (basis.T @ precision.block_row(i)).reshape(-1, i, STATES) @ basis
    both = -(lower + lower.transpose(2, 3, 0, 1)).transpose(1, 3, 0, 2)
    return both[:_PROJECTED, :_PROJECTED].reshape(-1, size, size), both[_PROJECTED, _PROJECTED]
