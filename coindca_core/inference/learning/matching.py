"""Align two families by their predicted shapes as well as their profiles.

Two columns match well if, under the present alignment, their neighbours in space match too. A
network turns that agreement into odds, all alignments are summed as for profiles, and the result
is the next round's guess.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coindca_core.alignment import Profile, compare
from coindca_core.alignment.pairwise import sum_alignments
from coindca_core.inference.learning.distances import BANDS, TORSION_BINS, as_map, bands
from coindca_core.inference.learning.evidence import COLUMN_FEATURES
from coindca_core.inference.learning.reading import Reading
from coindca_core.inference.learning.runtime import Network
from coindca_core.support.arrays import Floats

ROUNDS = 4
SHAPE_FEATURES = BANDS + 2
PLACE_FEATURES = COLUMN_FEATURES + 2 * TORSION_BINS
GRID_FEATURES = 4
LOG_ODDS_RANGE = (-25.0, 12.0)


@dataclass(frozen=True, eq=False)
class Matching:
    """Two families to align: the target's reading and profile, then the relative's."""

    own: Reading
    own_profile: Profile
    other: Reading
    other_profile: Profile

    def posteriors(self, matcher: Network, rounds: int = ROUNDS) -> Floats:
        """The probability that each column of the target is equivalent to each of the other's."""
        guess = self.start
        for _ in range(rounds):
            guess = self.align(matcher(self.inputs(guess))[0])[0]
        return guess

    @property
    def start(self) -> Floats:
        """The first guess: the posteriors of the profiles alone."""
        return self._inputs["grid"][..., 1]

    def inputs(self, guess: Floats) -> dict[str, Floats]:
        """What the network is given in a round."""
        return self._inputs | {"guess": np.ascontiguousarray(guess, dtype=np.float32)}

    def align(self, log_odds: Floats) -> tuple[Floats, float]:
        """The posteriors, and the log of the summed weight. No match at all has the weight 1."""
        odds = np.exp(log_odds.clip(*LOG_ODDS_RANGE), dtype=float)
        posteriors, total = sum_alignments(odds, self.own_profile, self.other_profile)
        with_none = float(np.logaddexp(total, 0))
        return (posteriors * np.exp(total - with_none)).astype(np.float32), with_none

    @cached_property
    def _inputs(self) -> dict[str, Floats]:
        found = compare(self.own_profile, self.other_profile)
        grid = [
            np.log(self.own_profile.odds @ self.other_profile.odds.T),
            found.posteriors,
            np.log(found.posteriors + 1e-5) / 4 + 2,
            np.full_like(found.posteriors, np.arcsinh(-np.log10(found.evalue + 1e-60) / 2) / 2),
        ]
        return {
            "own_shape": _shape(self.own),
            "other_shape": _shape(self.other),
            "own_places": _places(self.own),
            "other_places": _places(self.other),
            "grid": np.stack(grid, axis=-1, dtype=np.float32),
        }


def _shape(reading: Reading) -> Floats:
    apart = reading.positions - reading.positions[:, None]
    near = as_map(2 * np.sqrt(bands(reading.distogram.values)), len(apart))
    along = np.stack([np.log1p(np.abs(apart).clip(max=60)) - 2.5, np.sign(apart) / 2], axis=-1)
    return np.concatenate([near, along], axis=-1, dtype=np.float32)


def _places(reading: Reading) -> Floats:
    cells = reading.torsions.astype(np.float32).reshape(-1, TORSION_BINS, TORSION_BINS)
    angles = (2 * np.sqrt(cells.sum(axis=axis)) for axis in (1, 2))
    return np.hstack([reading.columns, *angles], dtype=np.float32)
