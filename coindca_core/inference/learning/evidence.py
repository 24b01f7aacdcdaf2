"""The second stage's input: what one family's solve and profile say."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from coindca_core.alignment.substitution import BACKGROUND
from coindca_core.inference.learning.chemistry import PROPERTIES
from coindca_core.inference.learning.distances import as_map
from coindca_core.inference.learning.features import smoothed_profile
from coindca_core.inference.scores import NEIGHBOURS, apc, deviation
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import GAP, STATES
from coindca_core.solver.blocks import BlockMatrix, packed_row, triangle
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import kernel

MAP_FEATURES = 6
COLUMN_FEATURES = 57

_SEPARATIONS = np.concatenate([np.arange(1, 25), [28, 32, 38, 46, 56, 70, 90, 120, 160]])
OFFSETS = 2 * len(_SEPARATIONS) + 1
"""How many signed separations the network tells apart."""

# The share of the lasso's shrinkage that is undone. With it the blocks come closest to the plain
# inverse of the covariance, on which most of the training is done.
_RESTORED = 0.55


@dataclass(frozen=True, eq=False)
class Evidence:
    """The network's inputs, by their names.

    Attributes
    ----------
    blocks
        For each pair i > j, in the order of `numpy.tril_indices`, its 21 × 21 partial
        correlations, scaled so that their noise is about 1.
    maps
        Columns × columns × `MAP_FEATURES`: the blocks' norms, and the solve's own scores.
    offsets
        Columns × columns: the signed separation along the chain, as one of `OFFSETS` classes.
    columns
        Columns × `COLUMN_FEATURES`: the profile, the depth, and where the chain is interrupted.
    """

    blocks: Floats
    maps: Floats
    offsets: Ints
    columns: Floats


def partial_correlations(precision: BlockMatrix, dual: BlockMatrix | None = None) -> Floats:
    """Pairs × 441. The `dual` tells how far the lasso shrank each entry, which is given back.

    The lasso sets most entries to zero, but many weak ones that agree are evidence too.
    """
    size = len(precision.edges) - 1
    blocks = np.empty((triangle(size - 1), STATES**2), dtype=np.float32)
    roots = np.sqrt(precision.values[precision.diagonal])
    restored = roots.dtype.type(_RESTORED if dual else 0)
    _fill_blocks(precision.values, (dual or precision).values, roots, restored, blocks)
    return blocks


def gather(family: Statistics, blocks: Floats, strengths: Floats, positions: Ints) -> Evidence:
    """Collect a family's evidence.

    Parameters
    ----------
    family
        Its statistics.
    blocks
        Its `partial_correlations`, which are overwritten.
    strengths
        The Frobenius norm of each pair's couplings in the solve.
    positions
        The place of each column along the chain.
    """
    size = len(positions)
    norms = as_map(block_norms(blocks, np.float32(0)), size)
    distant = norms[np.triu_indices(size, min(NEIGHBOURS, size - 1))]
    noise = float(np.sqrt(np.mean(distant**2))) / GAP + 1e-9
    _compress(blocks.ravel(), np.float32(1 / noise))
    norms /= GAP * noise
    means = norms.sum(axis=0) / (size - 1) + 0.01
    corrected, sparse = apc(norms), apc(strengths)
    maps = [
        np.arcsinh(corrected / deviation(corrected)),
        np.arcsinh(sparse / deviation(sparse)),
        np.arcsinh(4 * corrected),
        np.log(norms + 0.2),
        3 * np.log((norms + 0.1) / (np.outer(means, means) / means.mean() + 0.1)),
        np.full_like(norms, _depth(family)),
    ]
    return Evidence(
        blocks,
        np.stack(maps, axis=-1, dtype=np.float32),
        offset_classes(positions),
        _describe_columns(family, means, positions),
    )


def offset_classes(positions: Ints) -> Ints:
    """Columns × columns: each signed separation, as one of `OFFSETS` classes."""
    apart = positions - positions[:, None]
    classes = np.searchsorted(_SEPARATIONS, np.abs(apart), side="right")
    return np.sign(apart) * classes + len(_SEPARATIONS)


def depth_feature(sequences: Any) -> Any:
    """An effective number of sequences, on a scale that suits a network."""
    return np.log(np.clip(sequences, 1, 3000)) / 1.5 - 3


def _depth(family: Statistics) -> float:
    return float(depth_feature(family.weights.sum()))


def _describe_columns(family: Statistics, couplings: Floats, positions: Ints) -> Floats:
    profile = smoothed_profile(family)
    gaps = family.frequencies[:, GAP]
    skipped = np.log(np.diff(positions).clip(1, 20))
    ends = np.arange(len(positions))
    return np.column_stack(
        [
            np.log(profile / BACKGROUND),
            5 * family.frequencies[:, :GAP] / np.maximum(1 - gaps, 0.02)[:, None],
            2 * profile @ PROPERTIES,
            4 * gaps,
            4 * np.abs(np.diff(gaps, prepend=gaps[0])) ** 0.5,
            -2 * np.sum(profile * np.log(profile), axis=1) - 4,
            2 * np.log(couplings + 0.1),
            np.append(skipped, 0),
            np.append(0, skipped),
            2 * np.exp(-ends / 4),
            2 * np.exp(-ends[::-1] / 4),
            np.full(len(gaps), _depth(family)),
            np.full(len(gaps), depth_feature(family.meff)),
        ]
    ).astype(np.float32)


@kernel
def block_norms(blocks: Floats, threshold: np.float32) -> Floats:
    """The Frobenius norm of each block without its gap state, after a soft `threshold`."""
    norms = np.empty(len(blocks), dtype=np.float32)
    counted = np.zeros((STATES, STATES), dtype=np.float32)
    counted[:GAP, :GAP] = 1
    weights = counted.ravel()
    for pair in range(len(blocks)):
        block, total = blocks[pair], np.float32(0)
        for entry in range(STATES**2):
            excess = max(abs(block[entry]) - threshold, np.float32(0))
            total += weights[entry] * excess * excess
        norms[pair] = np.sqrt(total)
    return norms


@kernel
def _fill_blocks(
    precision: Floats, dual: Floats, roots: Floats, restored: np.float32, blocks: Floats
) -> None:
    row = np.empty(len(roots), dtype=np.float32)
    for i in range(1, len(roots) // STATES):
        for state in range(STATES):
            variable = i * STATES + state
            entries, shrunk = packed_row(precision, variable), packed_row(dual, variable)
            for other in range(i * STATES):
                scale = roots[variable] * roots[other]
                row[other] = -entries[other] / scale - restored * shrunk[other] * scale
            for j in range(i):
                target = blocks[i * (i - 1) // 2 + j, state * STATES :]
                source = row[j * STATES :]
                for other in range(STATES):
                    target[other] = source[other]


@kernel
def _compress(values: Floats, scale: np.float32) -> None:
    """Scale, and tame the few entries that are many times the noise."""
    for index in range(len(values)):
        value = values[index] * scale
        values[index] = value / np.sqrt(np.float32(1) + np.float32(0.3) * abs(value))
