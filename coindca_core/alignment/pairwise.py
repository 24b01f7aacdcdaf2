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
from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import kernel

DOUBLE_GAP = 0.18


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
    posteriors, total = sum_alignments(first.odds @ second.odds.T, first, second)
    score = total / math.log(2)
    return Comparison(posteriors, score, pair_evalue(score, first, second))


def sum_alignments(odds: Floats, first: Profile, second: Profile) -> tuple[Floats, float]:
    """The posteriors under any `odds` and the profiles' gaps, and the log of the summed weight."""
    forward = _log_weights(odds, first, second)
    backward = _log_weights(np.flip(odds).copy(), first.reversed(), second.reversed())
    total = _log_sum(forward)
    return np.exp(np.minimum(forward + np.flip(backward) - np.log(odds) - total, 0)), total


def pair_score(first: Profile, second: Profile) -> float:
    """The `score` of `compare`, at a small part of its cost."""
    odds = first.odds @ second.odds.T
    _, total = _forward(odds, first.skips, first.breaks, second.skips, second.breaks)
    if math.isfinite(total):
        return math.log2(total)
    return _log_sum(_log_weights(odds, first, second)) / math.log(2)


def pair_evalue(score: float, first: Profile, second: Profile) -> float:
    """The `evalue` of `compare`, given its score."""
    return evalue(score, first, second, decoy=pair_score(first, second.reversed()))


def _log_weights(odds: Floats, first: Profile, second: Profile) -> Floats:
    """The log of the summed weight of the alignments that end at each match."""
    factors = (odds, first.skips, first.breaks, second.skips, second.breaks)
    weights, total = _forward(*factors)
    # Only long, close relatives overflow.
    return np.log(weights) if math.isfinite(total) else _log_forward(*map(np.log, factors))


def _log_sum(logarithms: Floats) -> float:
    peak = logarithms.max()
    return float(peak + np.log(np.exp(logarithms - peak).sum()))


@kernel
def _forward(
    odds: Floats, skips: Floats, breaks: Floats, other_skips: Floats, other_breaks: Floats
) -> tuple[Floats, float]:
    """The summed weight of the alignments that end at each match, and of them all."""
    rows, columns = odds.shape
    # Entry j + 1 holds the chains that have used up column j of the second profile. Those `down`
    # are in a gap over the first profile only; those `across` have passed over some of the second.
    matches = np.zeros((rows + 1, columns + 1))
    down, across = np.zeros(columns + 1), np.zeros(columns + 1)
    total = 0.0
    for i in range(rows):
        above, match = matches[i], matches[i + 1]
        before, after, skip = breaks[i], breaks[i + 1], skips[i]
        # The first three loops have no chain from one column to the next, and so vectorise.
        for j in range(columns):
            gap = (down[j] + across[j]) * before * other_breaks[j]
            match[j + 1] = odds[i, j] * (1 + above[j] + gap)
            total += match[j + 1]
        for j in range(columns + 1):
            down[j] = (above[j] * before * other_breaks[j] + down[j]) * skip
        for j in range(columns):
            opened = match[j] * after * other_breaks[j] + down[j] * DOUBLE_GAP
            across[j + 1] = opened * other_skips[j]
        run = 0.0
        for j in range(columns):
            run = run * other_skips[j] + across[j + 1]
            across[j + 1] = run
    return matches[1:, 1:], total


@kernel
def _log_forward(
    odds: Floats, skips: Floats, breaks: Floats, other_skips: Floats, other_breaks: Floats
) -> Floats:
    """`_forward` with every value a logarithm: much slower, but it cannot overflow."""
    rows, columns = odds.shape
    forward = np.empty((rows, columns))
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
