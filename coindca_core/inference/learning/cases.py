"""What the judge of conservation is told about a target's pairs in one relative."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coindca_core.alignment import column_map
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.evidence import depth_feature
from coindca_core.inference.learning.fusion import carry_over
from coindca_core.inference.learning.overlay import overlaid, rough_trace
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.contacts import Contact
from coindca_core.support.arrays import Bools, Floats, Ints

LEAST_CONTACT = 0.03
"""Pairs less likely than this to touch are not learned from."""

_ANCHOR = 0.3  # A match at least this probable bounds the unmatched stretches beside it.
_AROUND = 12.0  # Å: the reach of a residue's surroundings


@dataclass(frozen=True, eq=False)
class Party:
    """One family by itself, over its kept columns: its predicted distances, profile and depth."""

    distogram: Distogram
    frequencies: Floats
    meff: float

    @cached_property
    def trace(self) -> Floats:
        """Its `rough_trace`."""
        return rough_trace(self.distogram)

    @cached_property
    def surroundings(self) -> Floats:
        """Columns × columns: the probability of being near, for all but neighbours in the chain."""
        upper = np.triu(self.distogram.within("CB", _AROUND), 5)
        return upper + upper.T

    @cached_property
    def traits(self) -> Floats:
        """For each column: its gaps and variety, how buried it is, and how surely placed."""
        from scipy.special import entr

        gaps, near = self.frequencies[:, GAP], self.surroundings
        variety = entr(self.frequencies[:, :GAP] / (1.001 - gaps[:, None])).sum(axis=1)
        burial = near.sum(axis=1)
        sureness = np.sum(near**2, axis=1) / (burial + 0.5)
        return np.stack([2 * np.sqrt(gaps), variety - 1.5, burial / 10 - 1, 4 * sureness - 2], 1)


@dataclass(frozen=True, eq=False)
class Case:
    """All that bears on the target's pairs in one relative, over both families' kept columns.

    Attributes
    ----------
    own, other
        The target and the relative.
    contact, contacts
        What counts as a contact, and its probability in the target, with its relatives' help.
    matches, profile_matches
        The posteriors of the alignment, and those by the profiles alone.
    positions
        The place of each of the target's columns along its chain.
    observed
        The distances in the relative's structure, if any. They replace the predicted ones.
    """

    own: Party
    other: Party
    contact: Contact
    contacts: Floats
    matches: Floats
    profile_matches: Floats
    positions: Ints
    observed: Floats | None

    @cached_property
    def stretches(self) -> tuple[Ints, Ints, Bools]:
        """For each column: the length of its unmatched stretch and the relative's; if it is an end.

        At an end, the target's stretch is counted only as far as the column.
        """
        partners = column_map(self.matches, min_posterior=_ANCHOR).partners
        own = np.concatenate([[-1], np.flatnonzero(partners >= 0), [len(partners)]])
        other = np.concatenate([[-1], partners[partners >= 0], [self.matches.shape[1]]])
        columns = np.arange(len(partners))
        after = np.searchsorted(own, columns)
        first, last, free = after == 1, after == len(own) - 1, partners < 0
        lengths = np.select(
            [first, last],
            [own[after] - columns, columns - own[after - 1]],
            np.diff(own)[after - 1] - 1,
        )
        return lengths * free, (np.diff(other)[after - 1] - 1) * free, (first | last) & free

    def features(self, i: Ints, j: Ints) -> Floats:
        """A row for each of some pairs. Saved judges read them in this order: add at the end."""
        weaker, stronger = np.where(self._covered[i] < self._covered[j], [i, j], [j, i])
        (matched, whole), (shaped, overall) = self._matching(), self._shapes()
        parts = [matched[weaker], matched[stronger], self._pairs(i, j), np.tile(whole, (len(i), 1))]
        parts += [shaped[weaker], shaped[stronger], np.tile(overall, (len(i), 1))]
        return np.hstack(parts, dtype=np.float32)

    @cached_property
    def _covered(self) -> Floats:
        return self.matches.sum(axis=1).clip(0, 1)

    def _matching(self) -> tuple[Floats, Floats]:
        """How surely each column is matched; and the same for the whole, with the conditions."""
        covered, best = self._covered, self.matches.max(axis=1)
        own, other, is_end = self.stretches
        columns = [_logit(covered), covered, best, _along(covered, 5), _along(covered, 15)]
        columns += [np.log1p(own) / 2, np.log1p(other) / 2, is_end, is_end & (own > other)]
        overall = [
            depth_feature(self.own.meff),
            depth_feature(self.other.meff),
            covered.mean(),
            covered.sum() / self.matches.shape[1],
            best.sum() / (covered.sum() + 1),
            (self.contact.cutoff - 8) / 2,
            self.contact.atom == "CB",
            self.observed is not None,
        ]
        return np.stack(columns, axis=1, dtype=np.float32), np.array(overall, dtype=np.float32)

    def _pairs(self, i: Ints, j: Ints) -> Floats:
        """How near each pair is in the relative if it is matched, and how near in the target."""
        atom, cutoff, margin = self.contact
        limits = cutoff, cutoff + margin, 2 * cutoff
        near = np.stack([self.other.distogram.within(atom, limit) for limit in limits], axis=-1)
        if self.observed is not None:
            observed = self.observed[..., None]
            near = np.where(np.isnan(observed), near, observed < limits)
        carried = carry_over(near.astype(np.float32), self.matches)[i, j]
        given_match = (carried + 1e-3) / (self._covered[i] * self._covered[j] + 2e-3)[:, None]
        pairs = [
            _logit(self.contacts[i, j].clip(LEAST_CONTACT)),
            _logit(self.own.distogram.within(atom, cutoff)[i, j]),
            _logit(carried[:, 1]),
            np.log(np.abs(self.positions[i] - self.positions[j]).clip(3, 100)) - 3,
        ]
        return np.column_stack([_logit(given_match), *pairs])

    def _shapes(self) -> tuple[Floats, Floats]:
        """What each column is like here and there, how well the two fit; and the same overall."""
        own, other, matches, covered = self.own, self.other, self.matches, self._covered
        distances = overlaid(own.trace, other.trace, matches)
        ours, theirs = own.surroundings, carry_over(other.surroundings, matches)
        fit = np.stack(
            [
                np.sum(matches / (1 + (distances / 4) ** 2), axis=1),
                np.sum(ours * theirs, axis=1) / (np.sum(ours**2, axis=1) + 0.5),
                np.sqrt(matches * self.profile_matches).sum(axis=1),
                self.profile_matches.sum(axis=1),
            ],
            axis=1,
        )
        there = matches @ other.traits / (covered[:, None] + 0.05)
        nearest = np.log(distances.min(axis=1) + 1) - 1
        unclaimed = np.exp(-((distances / 6) ** 2)) @ (1 - matches.sum(axis=0))
        outlying = np.linalg.norm(own.trace - covered @ own.trace / (covered.sum() + 1e-6), axis=1)
        beside = ours @ covered / (ours.sum(axis=1) + 0.5)
        columns = [own.traits, there, 2 * fit - 1, nearest, _along(nearest, 7)]
        columns += [np.log1p(unclaimed.clip(0)), outlying / 8 - 1.5, 2 * beside - 1]
        overall = [
            2 * own.traits.mean(axis=0),
            2 * other.traits.mean(axis=0),
            6 * covered @ fit / (covered.sum() + 1) - 4,
            np.log([*matches.shape, covered.sum() + 1]) - 4.5,
        ]
        return np.column_stack(columns).astype(np.float32), np.hstack(overall, dtype=np.float32)


def _along(values: Floats, width: int) -> Floats:
    return np.convolve(values, np.ones(width) / width)[width // 2 :][: len(values)]


def _logit(shares: Floats) -> Floats:
    shares = shares.clip(0, 1)
    return np.log((shares + 2e-3) / (1.002 - shares)) / 3
