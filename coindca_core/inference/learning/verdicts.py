"""The probability that a relative shares a contact, holds its residues apart, or lacks one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coindca_core.alignment import column_map
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.evidence import depth_feature
from coindca_core.inference.learning.fusion import carry_over
from coindca_core.support.arrays import Bools, Floats, Ints

NO_CONTACT, SHARED, APART, LACKING = range(4)
LEAST_CONTACT = 0.03
"""Pairs less likely than this to touch are not learned from."""

SURE_SHARED, SURE_SPECIFIC = 0.8, 0.65
"""The probabilities from which a contact is labelled conserved, or family-specific."""

_ANCHOR = 0.3  # A match at least this probable bounds the unmatched stretches beside it.


def nearness(
    distogram: Distogram, distances: Floats | None, atom: str, cutoff: float, margin: float
) -> Floats:
    """See `Case`. A structure's `distances` replace the predicted ones where they are known."""
    limits = cutoff, cutoff + margin, 2 * cutoff
    predicted = np.stack([distogram.within(atom, limit) for limit in limits], axis=-1)
    if distances is None:
        return predicted
    return np.where(np.isnan(distances)[..., None], predicted, distances[..., None] < limits)


@dataclass(frozen=True, eq=False)
class Case:
    """All that bears on the target's pairs in one relative, over both families' kept columns.

    Attributes
    ----------
    contacts, own_contacts
        The probability that the target's pairs touch: with its relatives' help, and without.
    nearness
        The relative's pairs × 3: the probability that they are within the cutoff, within the
        margin beyond it, and within twice the cutoff.
    matches
        The posteriors of the alignment.
    positions
        The place of each of the target's columns along its chain.
    depths, is_observed
        The two families' Meff, and whether the `nearness` comes from a structure.
    cutoff, is_beta
        What counts as a contact.
    """

    contacts: Floats
    own_contacts: Floats
    nearness: Floats
    matches: Floats
    positions: Ints
    depths: tuple[float, float]
    is_observed: bool
    cutoff: float
    is_beta: bool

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
        """A row for each of some pairs."""
        covered, best = self.matches.sum(axis=1).clip(0, 1), self.matches.max(axis=1)
        own, other, is_end = self.stretches
        around = [np.convolve(covered, np.ones(n) / n)[n // 2 :][: len(covered)] for n in (5, 15)]
        columns = [_logit(covered), covered, best, *around, np.log1p(own) / 2, np.log1p(other) / 2]
        by_column = np.stack([*columns, is_end, is_end & (own > other)], axis=1)
        weaker, stronger = np.where(covered[i] < covered[j], [i, j], [j, i])
        carried = carry_over(self.nearness.astype(np.float32), self.matches)[i, j]
        given_match = (carried + 1e-3) / (covered[i] * covered[j] + 2e-3)[:, None]
        overall = [
            *map(depth_feature, self.depths),
            covered.mean(),
            covered.sum() / self.matches.shape[1],
            best.sum() / (covered.sum() + 1),
            (self.cutoff - 8) / 2,
            self.is_beta,
            self.is_observed,
        ]
        pairs = [
            _logit(self.contacts[i, j].clip(LEAST_CONTACT)),
            _logit(self.own_contacts[i, j]),
            _logit(carried[:, 1]),
            np.log(np.abs(self.positions[i] - self.positions[j]).clip(3, 100)) - 3,
        ]
        parts = [by_column[weaker], by_column[stronger], _logit(given_match), np.stack(pairs, 1)]
        return np.hstack([*parts, np.tile(overall, (len(i), 1))], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Judge:
    """A perceptron with one hidden layer, from `Case.features` to the four outcomes."""

    hidden_weights: Floats
    hidden_bias: Floats
    weights: Floats
    bias: Floats

    def outcomes(self, features: Floats) -> Floats:
        """Rows × 4 probabilities: `NO_CONTACT`, `SHARED`, `APART` and `LACKING`."""
        logits = np.maximum(features @ self.hidden_weights + self.hidden_bias, 0) @ self.weights
        shares = np.exp(logits + self.bias - logits.max(axis=1, keepdims=True))
        return shares / shares.sum(axis=1, keepdims=True)

    def weigh(self, case: Case, touching: Floats) -> Floats:
        """Columns × columns × 4 `outcomes`. `touching` is 1 or 0 where known, else NaN."""
        i, j = np.triu_indices(len(case.contacts), 1)
        shares = self.outcomes(case.features(i, j))
        judged = shares[:, SHARED:].sum(axis=1) + 1e-12
        likely = judged * (case.contacts[i, j] / LEAST_CONTACT).clip(max=1)
        contact = np.where(np.isnan(touching[i, j]), likely, touching[i, j])
        shares[:, SHARED:] *= (contact / judged)[:, None]
        shares[:, NO_CONTACT] = 1 - contact
        full = np.full((*case.contacts.shape, 4), np.nan, dtype=np.float32)
        full[i, j] = full[j, i] = shares
        return full


def _logit(shares: Floats) -> Floats:
    shares = shares.clip(0, 1)
    return np.log((shares + 2e-3) / (1.002 - shares)) / 3
