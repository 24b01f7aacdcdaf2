"""Summarise a family as a profile: what each column holds, and where gaps are tolerated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.alignment.substitution import BACKGROUND, CONDITIONAL
from coindca_core.alphabet import GAP, STATES
from coindca_core.arrays import Floats, Residues
from coindca_core.compiled import kernel


@dataclass(frozen=True, eq=False)
class Profile:
    """A family's columns, ready to be aligned to another's.

    Attributes
    ----------
    probabilities
        Amino-acid probabilities with pseudocounts, columns × 20.
    odds
        Columns × 20. The dot product of two families' rows is the odds that the columns match.
    skips
        For each column, the weight of passing over it inside a gap.
    breaks
        The weight of a gap that starts or ends before each column, and after the last.
    diversity
        The effective number of amino acids in a column, from 1 to 20.
    """

    probabilities: Floats
    odds: Floats
    skips: Floats
    breaks: Floats
    diversity: float


def build_profile(residues: Residues) -> Profile:
    """Build the profile of preprocessed rows, in time linear in their number."""
    counts, deleted, edges = _tally(residues, _position_weights(residues))
    filled = counts.sum(axis=1)
    frequencies = (counts + 1e-9 * BACKGROUND) / (filled[:, None] + 1e-9)
    entropy = -(frequencies * np.log(frequencies)).sum(axis=1)
    diversity = float(np.exp(np.average(entropy, weights=filled + 1e-9)))
    mixing = 1 / (1 + diversity / 2.5)
    probabilities = (1 - mixing) * frequencies + mixing * frequencies @ CONDITIONAL
    composition = 0.9 * probabilities.mean(axis=0) + 0.1 * BACKGROUND
    odds = probabilities / np.sqrt(composition) * (0.98 * (1 - deleted[:, None]) ** 0.25)
    skips = 0.6 + 0.3 * deleted
    breaks = (0.008 + 0.2 * edges) ** 0.25
    return Profile(probabilities, odds, skips, breaks, diversity)


@kernel
def _position_weights(residues: Residues) -> Floats:
    """Henikoff weights, summing to 1: each column shares one vote among its amino acids."""
    rows, columns = residues.shape
    counts = np.zeros((columns, STATES))
    for row in range(rows):
        for column in range(columns):
            counts[column, residues[row, column]] += 1
    shares = np.zeros((columns, STATES))
    for column in range(columns):
        kinds = 0
        for state in range(GAP):
            kinds += counts[column, state] > 0
        for state in range(GAP):
            if counts[column, state] > 0:
                shares[column, state] = 1 / (kinds * counts[column, state])
    weights = np.full(rows, 1e-12)
    for row in range(rows):
        for column in range(columns):
            weights[row] += shares[column, residues[row, column]]
    return weights / weights.sum()


@kernel
def _tally(residues: Residues, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Weighted amino-acid counts, deletions in each column, and deletions' edges before each.

    The gaps at either end of a row mark a fragment, not a deletion, and are not counted.
    """
    rows, columns = residues.shape
    counts = np.zeros((columns, GAP))
    deleted = np.zeros(columns)
    edges = np.zeros(columns + 1)
    for row in range(rows):
        weight = weights[row]
        last = -1
        for column in range(columns):
            if residues[row, column] == GAP:
                continue
            counts[column, residues[row, column]] += weight
            if 0 <= last < column - 1:
                edges[last + 1] += weight
                edges[column] += weight
                for passed in range(last + 1, column):
                    deleted[passed] += weight
            last = column
    return counts, deleted, edges
