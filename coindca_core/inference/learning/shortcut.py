"""Evidence from a plain inverse of the covariance, where there is no solve or no time for one."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from coindca_core.inference.learning.distances import as_map
from coindca_core.inference.learning.evidence import (
    Evidence,
    block_norms,
    gather,
    partial_correlations,
)
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import STATES
from coindca_core.solver.blocks import BlockMatrix, pack, triangle, unpack_sum
from coindca_core.solver.lapack import factorise, invert
from coindca_core.support.arrays import Floats, Ints

USUAL_PENALTY = 7e-4
"""The L1 weight of most pairs at the default settings."""

_STRIPS = 6


def quick_evidence(
    family: Statistics,
    positions: Ints,
    *,
    window: Ints | None = None,
    ridge: float = Parameters().ridge,
    penalty: float = USUAL_PENALTY,
) -> Evidence:
    """The evidence on all kept columns, or a `window` of them, which lie at `positions`.

    A soft threshold stands in for the lasso's `penalty`.
    """
    if window is None and 2 * len(family.rows) > family.frequencies.size:
        inverse = _invert_over_states(family, ridge)
    else:
        window = np.arange(len(family.kept)) if window is None else window
        inverse = _invert_over_rows(family, window, ridge)
        family = replace(family, kept=family.kept[window], frequencies=family.frequencies[window])
    blocks = partial_correlations(inverse)
    strengths = as_map(block_norms(blocks, np.float32(0.45 * penalty / ridge)), len(positions))
    return gather(family, blocks, strengths, positions)


def _invert_over_states(family: Statistics, ridge: float) -> BlockMatrix:
    inverse = family.covariance.like()
    inverse.values[inverse.diagonal] = ridge
    matrix = np.empty((inverse.size,) * 2, dtype=np.float32)
    unpack_sum(family.covariance.values, inverse.values, matrix)
    factorise(matrix)
    invert(matrix)
    pack(matrix, inverse.values)
    return inverse


def _invert_over_rows(family: Statistics, window: Ints, ridge: float) -> BlockMatrix:
    """The blocks of inv(S + ridge·I) in a `window`, by Woodbury's identity."""
    count = len(family.rows)
    centred = np.eye(STATES, dtype=np.float32)[family.rows] - family.frequencies.astype(np.float32)
    centred *= np.sqrt(family.weights / family.weights.sum(), dtype=np.float32)[:, None, None]
    flat = centred.reshape(count, -1)
    kernel: Floats = flat @ flat.T + ridge * np.eye(count, dtype=np.float32)
    chosen = np.ascontiguousarray(centred[:, window].reshape(count, -1).T)
    factorise(kernel)
    invert(kernel)
    solved = chosen @ ((np.tril(kernel) + np.tril(kernel, -1).T) / -ridge)
    size = len(chosen)
    lower = np.empty((size, size), dtype=np.float32)
    for start, end in pairwise(np.linspace(0, size, _STRIPS + 1).astype(int)):
        np.matmul(chosen[start:end], solved[:end].T, out=lower[start:end, :end])
    inverse = BlockMatrix(np.empty(triangle(size), np.float32), np.arange(0, size + 1, STATES))
    pack(lower, inverse.values)
    inverse.values[inverse.diagonal] += 1 / ridge
    return inverse
