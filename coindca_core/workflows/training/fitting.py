"""Fit the small models that sit on the networks: the calibrations, the judge and the assessor."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import logit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from coindca_core.alignment.structural import tm_score
from coindca_core.folding.confidence import Assessor, Signs, lddt, read_signs
from coindca_core.folding.peptide import CA
from coindca_core.folding.settling import settle
from coindca_core.inference.learning.calibration import Calibration
from coindca_core.inference.learning.distances import ATOMS, Distogram
from coindca_core.inference.learning.evidence import depth_feature
from coindca_core.inference.learning.verdicts import Judge
from coindca_core.inference.modelling import restraints_of
from coindca_core.inference.problem import Shape
from coindca_core.protein.contacts import MIN_SEPARATION
from coindca_core.protein.geometry import apart
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.progress import Monitor
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.company import Seen

_CUTOFFS = (7.0, 8.0, 8.0, 10.0)
_LEAST = 0.02  # Pairs less likely than this are too many, and of too little interest, to fit.


def calibration_rows(distogram: Distogram, seen: Seen) -> Floats:
    """Log-odds, depth and truth, for the likelier pairs under several kinds of contact."""
    positions, rows = seen.reading.positions, []
    for atom, distances in zip(ATOMS, true_distances(seen), strict=True):
        judged = (positions[:, None] - positions >= MIN_SEPARATION) & ~np.isnan(distances)
        for cutoff in _CUTOFFS:
            chances = distogram.within(atom, cutoff)
            chosen = judged & (chances > _LEAST)
            odds = logit(chances[chosen].clip(max=1 - 1e-4))
            depth = np.full(len(odds), depth_feature(seen.reading.meff))
            rows.append(np.stack([odds, depth, distances[chosen] < cutoff], axis=1))
    return np.vstack(rows, dtype=np.float32)


def true_distances(seen: Seen) -> list[Floats]:
    """Between the Cα atoms of a family's columns, and between their Cβ atoms."""
    return [apart(points, points) for points in seen.backbone[:, 1::2].swapaxes(0, 1)]


def fit_calibration(rows: Sequence[Floats]) -> Calibration:
    """Regress the truth on the `calibration_rows`. With too few, nothing is corrected."""
    odds, depth, truth = np.vstack([np.empty((0, 3)), *rows]).T
    if min(truth.sum(), (1 - truth).sum()) > 100:
        found = _regress(np.stack([odds, odds * depth, depth], axis=1), truth)[[0, 1, 3, 2]]
        if found[0] - 3 * abs(found[1]) > 0.2:  # At every depth, more likely stays more likely.
            return Calibration(found)
    return Calibration(np.array([1.0, 0, 0, 0]))


def fit_judge(features: Floats, outcomes: Ints, seed: int) -> Judge:
    """A perceptron from `Case.features` to the outcomes."""
    # One row of each outcome makes sure that all four have an output.
    features, outcomes = np.vstack([features, 0 * features[:4]]), np.append(outcomes, range(4))
    batch = min(512, len(outcomes))
    model = MLPClassifier((48,), alpha=0.02, batch_size=batch, max_iter=12, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.set_params(learning_rate_init=3e-3).fit(features, outcomes)
        # A last, calm pass takes the noise of the steps out of the probabilities.
        model.set_params(warm_start=True, learning_rate_init=2e-4, max_iter=2).fit(
            features, outcomes
        )
    (hidden, weights), (hidden_bias, bias) = model.coefs_, model.intercepts_
    return Judge(hidden, hidden_bias, weights, bias)


@dataclass(frozen=True, eq=False)
class Folded:
    """The `signs` of a model, with its true lDDT for each residue, and its true TM-score."""

    signs: Signs
    local: Floats
    score: float


def fold_seen(file: Path, calibration: Calibration) -> bytes:
    """The stored `Folded` of a `Seen` family."""
    seen = load_record(file, Seen)
    reading, truth = seen.reading, seen.backbone[:, 1]
    shape = Shape(calibration.apply(reading.distogram, reading.meff), reading.torsions)
    letters = "".join(np.where((truth == seen.backbone[:, 3]).all(axis=1), "G", "A"))
    restraints, places = restraints_of(shape, np.arange(len(truth)), letters, reading.positions)
    ca = settle(restraints, Monitor())[:, CA]
    signs = read_signs(restraints, ca)
    own = Signs(signs.residues[places], signs.whole)
    return dump_record(Folded(own, lddt(ca[places], truth), tm_score(ca[places], truth)[0]))


def fit_assessor(models: Sequence[Folded]) -> Assessor:
    """Regress the true quality of some models on their signs."""
    rows = np.vstack([each.signs.residues for each in models])
    local = np.concatenate([each.local for each in models])
    known = ~np.isnan(local)
    whole = np.array([each.signs.whole for each in models])
    scores = np.array([each.score for each in models])
    return Assessor(_regress(rows[known], local[known]), _regress(whole, scores))


def _regress(rows: Floats, shares: Floats) -> Floats:
    """Logistic regression on outcomes between 0 and 1: the weights, then the intercept."""
    labels, weights = np.repeat([1, 0], len(rows)), np.concatenate([shares, 1 - shares])
    model = LogisticRegression(C=30, max_iter=300, tol=1e-6)
    model.fit(np.vstack([rows, rows]), labels, sample_weight=weights)
    return np.append(model.coef_, model.intercept_)
