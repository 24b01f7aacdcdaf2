"""From couplings to one score for each pair of columns."""

from __future__ import annotations

import numpy as np

from coindca_core.protein.alphabet import GAP, STATES
from coindca_core.solver.blocks import BlockMatrix, packed_row
from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import kernel

NEIGHBOURS = 5
"""Pairs closer than this along the chain are coupled whatever the fold, and set no scale."""


def coupling_strengths(precision: BlockMatrix, norm: str) -> Floats:
    """The "frobenius" or "l1" norm of each pair's 20×20 block, which leaves out the gap state."""
    lower = _sum_blocks(precision.values, len(precision.edges) - 1, norm == "frobenius")
    return np.sqrt(lower + lower.T) if norm == "frobenius" else lower + lower.T


def coupling_scores(precision: BlockMatrix, norm: str) -> Floats:
    """Coupling strengths after the average-product correction."""
    return apc(coupling_strengths(precision, norm))


def apc(strengths: Floats) -> Floats:
    """Subtract what a pair scores just because its columns score highly with everything.

    That is the product of the two columns' means over the overall mean (Dunn et al. 2008). The
    diagonal is ignored, and comes back as zero.

    >>> bool(apc(np.ones((3, 3))).any())
    False
    """
    off_diagonal = 1 - np.eye(len(strengths))
    strengths = strengths * off_diagonal
    means = strengths.sum(axis=0) / (len(strengths) - 1)
    if not means.mean():
        return strengths
    return strengths - np.outer(means, means) / means.mean() * off_diagonal


def deviation(scores: Floats) -> float:
    """The standard deviation of the scores of distant pairs, or 1 if they do not vary."""
    distant = scores[np.triu_indices(len(scores), NEIGHBOURS)]
    return (float(distant.std()) if distant.size else 0.0) or 1.0


@kernel
def _sum_blocks(values: Floats, columns: int, squared: bool) -> Floats:
    sums = np.zeros((columns, columns))
    running = np.empty(columns * STATES)
    for i in range(columns):
        running[:] = 0
        for state in range(GAP):
            entries = packed_row(values, i * STATES + state)
            for other in range(i * STATES):
                running[other] += entries[other] ** 2 if squared else abs(entries[other])
        for j in range(i):
            sums[i, j] = running[j * STATES : j * STATES + GAP].sum()
    return sums
