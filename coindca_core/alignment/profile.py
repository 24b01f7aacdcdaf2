"""Summarise a family as a profile: what each column holds, and where gaps are tolerated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.alignment.substitution import BACKGROUND, CONDITIONAL
from coindca_core.protein.alphabet import AMINO_ACIDS, GAP, STATES
from coindca_core.support.arrays import Floats, Residues
from coindca_core.support.compiled import kernel

# Chosen for agreement with superposed structures and with HHsearch, on training families.
# A change needs a new calibration of E-values, and a new library format version.
_HALF_DIVERSITY = 1.75  # Amino acids to a column at which half the profile is pseudocounts.
_DIVERSITY_POWER = 1.3
_BACKGROUND_COLUMNS = 50  # Steadies the composition of a short family.
_MATCH = 0.955  # Below 1, so that an alignment does not grow by chance.
_SKIP = 0.8
_DELETED_SKIP = 0.75
_GAP = 0.008
_EDGE_GAP = 0.2
_BURIAL_COST = 3.4
_HYDROPHOBIC = np.array([letter in "CFILMVWY" for letter in AMINO_ACIDS], dtype=float)


@dataclass(frozen=True, eq=False)
class Profile:
    """A family's columns, ready to be aligned to another's.

    Attributes
    ----------
    odds
        Columns × 20. The dot product of two families' rows is the odds that the columns match.
    skips
        For each column, the weight of passing over it inside a gap.
    breaks
        The weight of a gap that starts or ends before each column, and after the last.
    composition
        The family's own amino-acid frequencies, against which `odds` are taken.
    information
        The mean log odds of a column matching itself, in nats.
    """

    odds: Floats
    skips: Floats
    breaks: Floats
    composition: Floats
    information: float

    @property
    def probabilities(self) -> Floats:
        """Amino-acid probabilities with pseudocounts, columns × 20."""
        weights = self.odds * np.sqrt(self.composition)
        return weights / weights.sum(axis=1, keepdims=True)

    def reversed(self) -> Profile:
        """The columns in the opposite order: the same composition and repeats, but no relatives."""
        odds, skips, breaks = (array[::-1].copy() for array in (self.odds, self.skips, self.breaks))
        return Profile(odds, skips, breaks, self.composition, self.information)


def build_profile(residues: Residues) -> Profile:
    """Build the profile of preprocessed rows, in time linear in their number."""
    counts, deleted, edges = _tally(residues, _position_weights(residues))
    deleted = np.minimum(deleted, 0.95)
    probabilities = _with_pseudocounts(counts)

    # Odds are taken against the geometric mean of the two families' own compositions, so that
    # a shared bias, as of two membrane proteins, earns nothing.
    composition = probabilities.sum(axis=0) + _BACKGROUND_COLUMNS * BACKGROUND
    composition /= composition.sum()
    odds = probabilities / np.sqrt(composition)
    information = float(np.log((odds**2).sum(axis=1)).mean())
    odds *= _MATCH * (1 - deleted[:, None]) ** 0.25

    # Gaps fall where the family has its own, and in polar stretches, which tend to be loops.
    skips = _SKIP + (1 - _SKIP) * _DELETED_SKIP * deleted
    burial = np.convolve((probabilities - composition) @ _HYDROPHOBIC, [1, 2, 2, 1])[1:-1] / 6
    # A gap pays four breaks: one in each profile at each of its ends.
    breaks = (_GAP * np.exp(-_BURIAL_COST * burial) + _EDGE_GAP * edges) ** 0.25
    return Profile(odds, skips, breaks, composition, information)


def _with_pseudocounts(counts: Floats) -> Floats:
    """Mix in BLOSUM62's substitutions: the more, the less the family's own rows vary."""
    counts = counts + 1e-9 * BACKGROUND
    filled = counts.sum(axis=1)
    frequencies = counts / filled[:, None]
    entropy = -(frequencies * np.log(frequencies)).sum(axis=1)
    diversity = np.exp(np.average(entropy, weights=filled))
    share = 1 / (1 + (diversity / _HALF_DIVERSITY) ** _DIVERSITY_POWER)
    return (1 - share) * frequencies + share * frequencies @ CONDITIONAL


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
