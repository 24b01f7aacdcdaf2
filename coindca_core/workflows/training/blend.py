"""Fit the calibration and the weight of relatives on held-out predictions, and score them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from coindca_core.inference.auxiliaries import match_auxiliaries
from coindca_core.inference.learning.network import Network
from coindca_core.inference.learning.refinement import Blend, Opinions, calibration_terms, consult
from coindca_core.inference.parameters import Parameters
from coindca_core.protein.contacts import CONTACT_DISTANCE, MIN_SEPARATION
from coindca_core.support.arrays import Floats
from coindca_core.support.cache import Cache
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.samples import Sample, Solved

_HOPELESS = -5.0  # log-odds below which pairs are too many, and of too little interest, to fit


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`Opinions` on a sample from a network that has not seen its group, and its Cα distances."""

    own: Floats
    meff: float
    corrections: Floats
    distances: Floats

    def logits(self, blend: Blend) -> Floats:
        """The final log-odds."""
        return blend.together(Opinions(self.own, self.meff, (), self.corrections))


def hold_out(samples: Sequence[Sample], files: Sequence[Path], network_file: Path) -> bytes:
    """The stored `HeldOut` of the first sample, with any others as its auxiliaries."""
    solved = [load_record(file, Solved) for file in files]
    matches = []
    if len(samples) > 1:
        families = [sample.draw()[0] for sample in samples]
        given = [None] * (len(samples) - 1)
        matches = match_auxiliaries(families, given, Parameters(evalue=np.inf), Cache())
    opinions = consult(
        [load_record(network_file, Network)],
        [each.evidence for each in solved],
        [match.column_map for match in matches],
        [match.evalue for match in matches],
    )
    own, corrections = (each.astype(np.float32) for each in (opinions.own, opinions.corrections))
    held_out = HeldOut(own, opinions.meff, corrections, solved[0].truth.distances()[0])
    return dump_record(held_out, compress=True)


def fit_blend(alone: Sequence[HeldOut], accompanied: Sequence[HeldOut]) -> Blend:
    """Calibrate on families `alone`, then learn from `accompanied` ones what relatives add."""
    calibration = _regress(
        alone,
        [calibration_terms(each.own, each.meff) for each in alone],
        [each.own for each in alone],
    )
    calibration[0] += 1
    # Short of related families to learn from, follow the pooled opinion most of the way.
    blend = Blend(calibration, 0.7 * np.eye(len(alone[0].corrections))[0])
    if not accompanied:
        return blend
    offsets = [each.logits(blend) for each in accompanied]
    change = _regress(accompanied, [each.corrections for each in accompanied], offsets)
    return Blend(calibration, blend.corrections + change)


def _regress(
    samples: Sequence[HeldOut], terms: Sequence[Floats], offsets: Sequence[Floats]
) -> Floats:
    """Logistic regression around given log-odds, which scikit-learn's has no option for."""
    used = [
        np.triu(~np.isnan(sample.distances) & (offset > _HOPELESS), MIN_SEPARATION)
        for sample, offset in zip(samples, offsets, strict=True)
    ]
    inputs, offset, distances = (
        np.concatenate([array[..., mask] for array, mask in zip(arrays, used, strict=True)], -1)
        for arrays in (terms, offsets, [sample.distances for sample in samples])
    )
    labels = distances < CONTACT_DISTANCE

    def objective(coefficients: Floats) -> tuple[float, Floats]:
        logits = offset + coefficients @ inputs
        loss = np.sum(np.logaddexp(0, logits) - labels * logits) + 10 * coefficients @ coefficients
        return loss, inputs @ (expit(logits) - labels) + 20 * coefficients

    coefficients: Floats = minimize(objective, np.zeros(len(inputs)), jac=True).x
    return coefficients
