"""How right a model is likely to be, from how well it meets predictions, and how sure they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from coindca_core.folding.restraints import GAP_RESIDUE, Restraints
from coindca_core.protein.geometry import apart
from coindca_core.support.arrays import Floats

_RADIUS = 15.0
_TOLERANCES = (0.5, 1.0, 2.0, 4.0)
_DISTANT = 12


def lddt(model: Floats, truth: Floats) -> Floats:
    """Each residue's lDDT (Mariani et al. 2013) over Cα atoms; NaN where the truth is unknown."""
    true = apart(truth, truth)
    counted = (true < _RADIUS) & ~np.eye(len(truth), dtype=bool)
    errors = np.abs(apart(model, model) - true)
    kept = np.mean([errors < tolerance for tolerance in _TOLERANCES], axis=0)
    with np.errstate(invalid="ignore"):
        shares: Floats = np.divide((kept * counted).sum(axis=1), counted.sum(axis=1))
    return shares


@dataclass(frozen=True, eq=False)
class Signs:
    """What an `Assessor` reads: a row for each residue, and one for the whole."""

    residues: Floats
    whole: Floats


def read_signs(restraints: Restraints, ca: Floats) -> Signs:
    """The lDDT that the model would have if the truth were drawn from the predictions."""
    (i, j), size = restraints.pairs.T, len(ca)
    shares, centres = restraints.shares[:, 0].astype(np.float32), restraints.centres
    errors = np.abs(np.linalg.norm(ca[i] - ca[j], axis=1)[:, None] - centres, dtype=np.float32)
    kept = sum((tolerance + 0.25 - errors).clip(0, 0.5) for tolerance in _TOLERANCES) / 2
    near = shares * (centres < _RADIUS)
    met, counted, distant = (near * kept).sum(axis=1), near.sum(axis=1), i - j >= _DISTANT

    def by_residue(values: Floats) -> Floats:
        return np.asarray(np.bincount(i, values, size) + np.bincount(j, values, size), dtype=float)

    def odds(part: Floats, whole: Floats) -> Floats:
        return logit((part + 0.2) / (whole + 1))

    local = odds(by_residue(met), by_residue(counted))
    length = size - restraints.letters.count(GAP_RESIDUE)
    whole = [
        odds(met.sum(), counted.sum()),
        odds(met @ distant, counted @ distant),
        np.log(length) - 5,
        np.log(length / len(restraints.known)),
    ]
    by_place = [
        local,
        odds(by_residue(met * distant), by_residue(counted * distant)),
        np.convolve(np.pad(local, 2, mode="edge"), np.full(5, 0.2), mode="valid"),
    ]
    return Signs(np.column_stack([*by_place, np.tile(whole[:2], (size, 1))]), np.array(whole))


@dataclass(frozen=True, eq=False)
class Assessor:
    """Logistic regressions on the `Signs`. The last weight of each is its intercept."""

    residue_weights: Floats
    whole_weights: Floats

    def assess(self, signs: Signs) -> tuple[Floats, float]:
        """The expected lDDT of each residue, and the expected TM-score."""
        local, whole = (
            expit(rows @ weights[:-1] + weights[-1])
            for rows, weights in (
                (signs.residues, self.residue_weights),
                (signs.whole, self.whole_weights),
            )
        )
        return local, float(whole)
