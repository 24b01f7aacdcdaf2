"""The prior's features: what is known of a pair of columns before any coupling is estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.alignment.substitution import BACKGROUND, CONDITIONAL
from coindca_core.inference.learning.chemistry import PROPERTIES
from coindca_core.inference.scores import apc, deviation
from coindca_core.inference.statistics.information import mutual_information
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.contacts import RANGES
from coindca_core.support.arrays import Floats, Ints

WINDOW = 5
SECONDARY_WINDOW = 15
SECONDARY_STATES = "HEC"
DISTANCE_EDGES = np.arange(5.0, 16.0)
"""The distance potential's bins, in Å: under 5, then 1 Å wide, then over 15."""

_PSEUDOCOUNTS = 10.0
_POWERS = range(2, 12)


@dataclass(frozen=True, eq=False)
class Observations:
    """What the features need from the alignment, over its kept columns.

    `profile` is columns × 20 with pseudocounts, `gaps` each column's share of gaps, and
    `information` the mutual information of each pair.
    """

    profile: Floats
    gaps: Floats
    information: Floats
    meff: float

    def mutation_scores(self) -> Floats:
        """Each column's log-odds for the 20 amino acids, then its share of gaps and its entropy."""
        entropy = -np.sum(self.profile * np.log(self.profile), axis=1)
        return np.column_stack([np.log(self.profile / BACKGROUND), 3 * self.gaps, entropy - 2])


@dataclass(frozen=True, eq=False)
class Potentials:
    """Tables derived from the training structures. Pair tables hold log-odds.

    Attributes
    ----------
    contact
        20 × 20: a contact between two amino acids.
    distance
        Bins × 20 × 20: each distance bin, for Cα and then for Cβ.
    secondary_pairs
        Ranges × 3 × 3: a contact between two of `SECONDARY_STATES`.
    secondary_weights, secondary_bias
        A linear model from a window of mutation scores to `SECONDARY_STATES`.
    """

    contact: Floats
    distance: Floats
    secondary_pairs: Floats
    secondary_weights: Floats
    secondary_bias: Floats


@dataclass(frozen=True, eq=False)
class Features:
    """Named features of each column (columns × n) and of each pair (n × columns × columns)."""

    columns: dict[str, Floats]
    pairs: dict[str, Floats]

    def tables(self) -> tuple[Floats, Floats]:
        """The forest's view: a row for each column's window, and one for each pair.

        The features of pair (i, j) are column row i, then column row j, then pair row (i, j).
        """
        columns = windows(np.hstack(list(self.columns.values())), WINDOW)
        pairs = np.concatenate(list(self.pairs.values()), dtype=np.float32).transpose(1, 2, 0)
        return columns.astype(np.float32), np.ascontiguousarray(pairs)


def smoothed_profile(family: Statistics) -> Floats:
    """Columns × 20 probabilities. Pseudocounts follow BLOSUM62, as in a PSI-BLAST profile."""
    counts = family.frequencies[:, :GAP] * family.weights.sum()
    totals = counts.sum(axis=1, keepdims=True)
    profile = (counts + _PSEUDOCOUNTS * (counts / totals) @ CONDITIONAL) / (totals + _PSEUDOCOUNTS)
    return 0.98 * profile + 0.02 * BACKGROUND


def observe(family: Statistics) -> Observations:
    """Measure a family."""
    gaps = family.frequencies[:, GAP]
    return Observations(smoothed_profile(family), gaps, mutual_information(family), family.meff)


def describe(observed: Observations, potentials: Potentials) -> Features:
    """Compute the paper's six kinds of feature."""
    profile, size = observed.profile, len(observed.profile)
    scores = observed.mutation_scores()
    logits = windows(scores, SECONDARY_WINDOW) @ potentials.secondary_weights
    secondary = np.exp(logits + potentials.secondary_bias)
    secondary /= secondary.sum(axis=1, keepdims=True)
    corrected = apc(observed.information)
    corrected /= deviation(corrected)
    contact = profile @ potentials.contact @ profile.T
    by_range = secondary @ potentials.secondary_pairs @ secondary.T
    return Features(
        columns={"profile": scores, "chemistry": profile @ PROPERTIES, "secondary": secondary},
        pairs={
            "information": np.stack([observed.information, corrected]),
            "information_windows": _along_diagonals(corrected),
            "information_powers": _powers(observed.information),
            "contact": contact[None],
            "contact_windows": _along_diagonals(contact),
            "distance": profile @ potentials.distance @ profile.T,
            "secondary": np.take_along_axis(by_range, range_of(separations(size))[None], axis=0),
            "separation": separations(size)[None],
            "depth": np.full((1, size, size), np.log(observed.meff)),
        },
    )


def separations(size: int) -> Ints:
    """|i − j| for all pairs."""
    return np.abs(np.arange(size)[:, None] - np.arange(size))


def range_of(separation: Ints) -> Ints:
    """0, 1 or 2 for short, medium or long range. Anything closer counts as short."""
    return np.digitize(separation, [RANGES["medium"][0], RANGES["long"][0]])


def windows(table: Floats, width: int) -> Floats:
    """Set each row beside its neighbours, with zeros beyond the ends."""
    padded = np.pad(table, ((width // 2,) * 2, (0, 0)))
    return np.hstack([padded[offset : offset + len(table)] for offset in range(width)])


def _along_diagonals(matrix: Floats) -> Floats:
    """Means over the window around each pair: parallel, antiparallel, and the whole square."""
    size = len(matrix)
    padded = np.pad(np.where(separations(size) > 2, matrix, 0), WINDOW // 2)
    shifts = np.lib.stride_tricks.sliding_window_view(padded, (size, size))
    totals = np.trace(shifts), np.trace(shifts[::-1]), shifts.sum(axis=(0, 1)) / WINDOW
    return np.stack(totals) / WINDOW


def _powers(information: Floats) -> Floats:
    """MI² to MI¹¹, each over its mean, which measure chains of correlation."""
    powers = [information]
    for _ in _POWERS:
        power = powers[-1] @ information
        powers.append(power / (power.mean() or 1))
    return np.stack(powers[1:])
