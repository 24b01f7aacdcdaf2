"""Align two profiles, summing over all local alignments.

An alignment is a chain of matched columns (i, j), rising in both. Its weight is the product of

- the odds of each match, ``first.odds[i] @ second.odds[j]``;
- for each gap between two matches, both profiles' `breaks` where it starts and where it ends,
  and the `skips` of every column passed over;
- `DOUBLE_GAP` for each gap that passes over columns of both profiles.

The weight is the same with the profiles swapped, and with both read backwards.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coindca_core.alignment.profile import Profile
from coindca_core.alignment.significance import evalue
from coindca_core.arrays import Floats
from coindca_core.compiled import kernel

DOUBLE_GAP = 0.3


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of aligning two profiles.

    Attributes
    ----------
    posteriors
        The probability that each column of the first is aligned to each of the second.
    score
        The summed weight of all alignments, in bits.
    evalue
        How many unrelated families in a library of `LIBRARY_SIZE` would score as well.
    """

    posteriors: Floats
    score: float
    evalue: float


def compare(first: Profile, second: Profile) -> Comparison:
    """Align two profiles by the forward–backward algorithm."""
    odds = np.log(first.odds.astype(float) @ second.odds.T)
    gaps = [
        np.log(weights, dtype=float)
        for weights in (first.skips, first.breaks, second.skips, second.breaks)
    ]
    forward = _forward(odds, *gaps)
    backward = _forward(np.flip(odds).copy(), *(np.flip(weights).copy() for weights in gaps))
    peak = forward.max()
    total = peak + math.log(np.exp(forward - peak).sum())
    posteriors = np.exp(np.minimum(forward + np.flip(backward) - odds - total, 0))
    score = float(total / math.log(2))
    return Comparison(posteriors, score, evalue(score, first, second))


@kernel
def _forward(
    odds: Floats, skips: Floats, breaks: Floats, other_skips: Floats, other_breaks: Floats
) -> Floats:
    """The summed weight of the alignments that end at each match. All values are logarithms."""
    rows, columns = odds.shape
    forward = np.empty((rows, columns))
    # Entry j + 1 holds the chains that have used up column j of the second profile. `down` ones
    # are in a gap in the first profile only; `across` ones have passed a column of the second.
    match = np.full(columns + 1, -np.inf)
    down = np.full(columns + 1, -np.inf)
    across = np.full(columns + 1, -np.inf)
    for i in range(rows):
        for j in range(columns):
            gap = np.logaddexp(down[j], across[j]) + breaks[i] + other_breaks[j]
            forward[i, j] = odds[i, j] + np.logaddexp(np.logaddexp(match[j], gap), 0.0)
        for j in range(columns):
            opened = match[j + 1] + breaks[i] + other_breaks[j + 1]
            down[j + 1] = np.logaddexp(opened, down[j + 1]) + skips[i]
            match[j + 1] = forward[i, j]
            opened = match[j] + breaks[i + 1] + other_breaks[j]
            opened = np.logaddexp(opened, down[j] + math.log(DOUBLE_GAP))
            across[j + 1] = np.logaddexp(opened, across[j]) + other_skips[j]
    return forward
