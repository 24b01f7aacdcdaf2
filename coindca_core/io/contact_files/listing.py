"""A contact file's pairs under its own numbers, and what their values mean."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError

SEGMENT = 1_000_000
"""Added to a number for each chain before its own, where a file numbers each chain anew."""


@dataclass(frozen=True)
class Wanted:
    """What a file is read for: contacts of `atom` within `cutoff`, ranked or as `probabilities`."""

    atom: str = "CA"
    cutoff: float = 8.0
    probabilities: bool = False


@dataclass(frozen=True, eq=False)
class Listing:
    """The pairs of numbers in a file, their values, and any residue letters by number.

    Attributes
    ----------
    size
        The side of the matrix, if the file is one.
    column
        Which of several values was taken.
    are_distances
        Whether the values are distances, or None if the file does not say.
    """

    name: str
    format: str
    pairs: Ints
    scores: Floats
    letters: dict[int, str] = field(default_factory=dict)
    size: int | None = None
    column: str = ""
    are_distances: bool | None = None


def as_scores(listing: Listing, wanted: Wanted) -> Listing:
    """The listing with values that rise with the chance of a contact."""
    values = listing.scores[~np.isnan(listing.scores)]
    if np.isinf(values).any():
        raise InputError(f"{listing.name}: holds an infinite score. Give finite numbers.")
    if len(values) > 2 and not np.ptp(values):
        raise InputError(
            f"{listing.name}: {listing.column or 'its score'} is {values[0]:g} for every pair, so "
            "it ranks nothing. Give a file with the predictor's scores."
        )
    guessed = listing.are_distances is None and _look_like_distances(listing)
    if not guessed and not listing.are_distances:
        return listing
    if wanted.probabilities:
        raise InputError(
            f"{listing.name}: holds distances, and a prior must hold probabilities. Give contact "
            "probabilities, or a distogram as .npz."
        )
    if guessed:
        warnings.warn(
            f"{listing.name}: its values look like distances, so the smallest rank first. If they "
            "are scores, give a table with the header i,j,score.",
            stacklevel=4,
        )
    # No two residues are 0 Å apart: that is how matrices mark an unknown distance.
    scores = np.where(listing.scores > 0, -listing.scores, np.nan)
    column = f"{listing.column or 'distance'}, smallest first"
    return replace(listing, scores=scores, column=column, are_distances=True)


def _look_like_distances(listing: Listing) -> bool:
    """Whether the values are lengths that a chain of 3.8 Å links allows, and grow along it."""
    known = ~np.isnan(listing.scores) & (listing.scores != 0)
    values, apart = listing.scores[known], np.abs(np.diff(listing.pairs[known]))[:, 0]
    if len(values) < 10 or values.min() < 2 or np.median(values) < 4:
        return False
    steps = np.diff(values)
    if (steps <= 0).all() or np.mean(values > 3.8 * apart + 4) > 0.05:
        return False  # Predictors list their best scores first.
    return bool((steps >= 0).all() or np.ptp(apart) == 0 or values.min() < 7)
