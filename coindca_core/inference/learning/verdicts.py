"""The probability that a relative shares a contact, holds its residues apart, or lacks one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.cases import LEAST_CONTACT, Case
from coindca_core.support.arrays import Floats

NO_CONTACT, SHARED, APART, LACKING = range(4)

SURE_SHARED, SURE_SPECIFIC = 0.8, 0.7
"""The probabilities from which a contact is labelled conserved, or family-specific."""


@dataclass(frozen=True, eq=False)
class Judge:
    """A perceptron with one hidden layer, from `Case.features` to the four outcomes."""

    hidden_weights: Floats
    hidden_bias: Floats
    weights: Floats
    bias: Floats

    def outcomes(self, features: Floats) -> Floats:
        """Rows × 4 probabilities: `NO_CONTACT`, `SHARED`, `APART` and `LACKING`."""
        known = features[:, : len(self.hidden_weights)]  # A saved judge may know only the first.
        logits = np.maximum(known @ self.hidden_weights + self.hidden_bias, 0) @ self.weights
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
