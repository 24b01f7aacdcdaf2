"""Weighted frequencies and covariances of the states in an alignment's columns (eq. 1)."""

from __future__ import annotations

import numpy as np

from coindca_core.protein.alphabet import STATES
from coindca_core.solver.blocks import BlockMatrix, packed_row, triangle
from coindca_core.support.arrays import Floats, Residues
from coindca_core.support.compiled import in_threads, kernel


def state_frequencies(rows: Residues, weights: Floats) -> Floats:
    """The weighted share of each state in each column: columns × 21."""
    return np.array([np.bincount(column, weights, STATES) for column in rows.T]) / weights.sum()


def state_covariance(rows: Residues, weights: Floats, frequencies: Floats) -> BlockMatrix:
    """The covariance of the rows' one-hot encodings, with one 21 × 21 block for a pair of columns.

    It is counted straight from the letters: the one-hot matrix would be 84 times their size.
    """
    columns = rows.shape[1]
    values = np.empty(triangle(columns * STATES), dtype=np.float32)
    shares, means = weights / weights.sum(), frequencies.ravel()
    in_threads(lambda column: _fill_block_row(rows, shares, means, column, values), range(columns))
    return BlockMatrix(values, np.arange(columns + 1) * STATES)


@kernel
def _fill_block_row(
    rows: Residues, shares: Floats, means: Floats, column: int, values: Floats
) -> None:
    joint = np.zeros((STATES, (column + 1) * STATES))
    for row in range(len(rows)):
        letters, share = rows[row], shares[row]
        counts = joint[letters[column]]
        for other in range(column + 1):
            counts[np.uint64(other * STATES + letters[other])] += share
    for state in range(STATES):
        variable = column * STATES + state
        entries, counts, mean = packed_row(values, variable), joint[state], means[variable]
        for other in range(variable + 1):
            entries[other] = counts[other] - mean * means[other]
