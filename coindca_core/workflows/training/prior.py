"""Fit the prior: the potentials, and then the random forest over the features they give."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from coindca_core.inference.learning.features import (
    DISTANCE_EDGES,
    SECONDARY_STATES,
    SECONDARY_WINDOW,
    Observations,
    Potentials,
    describe,
    observe,
    range_of,
    separations,
    windows,
)
from coindca_core.inference.learning.forest import Forest
from coindca_core.inference.learning.models import Prior
from coindca_core.protein.contacts import CONTACT_DISTANCE, MIN_SEPARATION, RANGES
from coindca_core.protein.geometry import apart
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import thread_count
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.lessons import draw_rows, statistics_of
from coindca_core.workflows.training.samples import Prepared

NEGATIVES = 3
"""Non-contacts drawn for each contact, in each range.

At their natural rate, hardly a long-range pair would pass the floor of 0.3 in eq. 4.
"""

_WINDOW = 160
_CONTACTS_PER_RANGE = 15  # from one sample, so that long proteins do not dominate
_PAIRS_PER_TREE = 40_000


@dataclass(frozen=True, eq=False)
class Observed:
    """A window of a family, with its columns' backbone and secondary structure (or -1)."""

    observations: Observations
    backbone: Floats
    secondary: Ints

    def distances(self) -> Floats:
        """2 × columns × columns: between Cα atoms, then Cβ atoms; NaN where unknown."""
        return np.stack([apart(points, points) for points in self.backbone[:, 1::2].swapaxes(0, 1)])


def observe_family(file: Path, seed: int) -> bytes:
    """The stored `Observed` of a `Prepared` family, at a random depth."""
    family = load_record(file, Prepared)
    random = np.random.default_rng([seed, zlib.crc32(file.stem.encode())])
    start = random.integers(max(len(family.positions) - _WINDOW, 0) + 1)
    statistics = statistics_of(draw_rows(family.residues[:, start : start + _WINDOW], random))
    kept = start + statistics.kept
    observed = Observed(observe(statistics), family.backbone[kept], family.secondary[kept])
    return dump_record(observed)


def fit_prior(files: Sequence[Path], trees: int, seed: int) -> bytes:
    """The stored `Prior` that the `Observed` samples in `files` teach."""
    samples = [load_record(file, Observed) for file in files]
    potentials = fit_potentials(samples)
    random = np.random.default_rng(seed)
    rows, labels = zip(*(_pairs(sample, potentials, random) for sample in samples), strict=True)
    classifier = RandomForestClassifier(
        trees,
        min_samples_leaf=12,
        max_features=20,
        max_samples=min(_PAIRS_PER_TREE, sum(map(len, labels))),
        random_state=seed,
        n_jobs=thread_count(),
    )
    classifier.fit(np.vstack(rows), np.concatenate(labels))
    return dump_record(Prior(potentials, export_forest(classifier)), compress=True)


def fit_potentials(samples: Sequence[Observed]) -> Potentials:
    """Count, over the samples' profiles, which residues and secondary structures lie close."""
    inputs = [windows(s.observations.mutation_scores(), SECONDARY_WINDOW) for s in samples]
    states = np.concatenate([sample.secondary for sample in samples])
    model = LogisticRegression(C=0.01, max_iter=200, tol=1e-3)
    model.fit(np.vstack(inputs, dtype=np.float32)[states >= 0], states[states >= 0])

    by_residue, by_state = (
        np.sum(counts, axis=0) for counts in zip(*map(_count, samples), strict=True)
    )
    everywhere, *selected = by_residue + 1e-3
    contact, *distance = (_log_odds(counts, everywhere) for counts in selected)
    secondary = [_log_odds(touching, judged) for judged, touching in by_state + 1.0]
    return Potentials(
        contact, np.array(distance), np.array(secondary), model.coef_.T, model.intercept_
    )


def export_forest(classifier: RandomForestClassifier) -> Forest:
    """Copy a fitted forest into plain arrays."""
    trees = [estimator.tree_ for estimator in classifier.estimators_]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    rights = [tree.children_right + root for tree, root in zip(trees, roots, strict=True)]
    return Forest(
        roots.astype(np.int32),
        np.concatenate([np.maximum(tree.feature, -1) for tree in trees]).astype(np.int16),
        np.concatenate([_node_values(tree) for tree in trees]),
        np.concatenate(rights).astype(np.int32),
    )


def _node_values(tree: Any) -> Floats:
    # Features are float32, so a threshold that is rounded down makes exactly the same splits.
    thresholds = tree.threshold.astype(np.float32)
    thresholds = np.where(
        thresholds > tree.threshold, np.nextafter(thresholds, -np.inf), thresholds
    )
    return np.where(tree.feature < 0, tree.value[:, 0, 1], thresholds).astype(np.float32)


def _count(sample: Observed) -> tuple[Any, Any]:
    """Residue pairs (all, touching, in each bin), and state pairs (all, touching) by range."""
    distances, profile = sample.distances(), sample.observations.profile
    along = separations(len(profile))
    judged = (along >= MIN_SEPARATION) & ~np.isnan(distances).any(axis=0)
    touching = judged & (distances[0] < CONTACT_DISTANCE)
    bins = np.digitize(distances, DISTANCE_EDGES)[:, None]
    binned = judged & (bins == np.arange(len(DISTANCE_EDGES) + 1)[:, None, None])
    selections = np.array([judged, touching, *binned[0], *binned[1]], dtype=np.float32)
    states = (sample.secondary[:, None] == np.arange(len(SECONDARY_STATES))).astype(float)
    by_range = np.array([selections[:2] * (range_of(along) == r) for r in range(len(RANGES))])
    return profile.T @ selections @ profile, states.T @ by_range @ states


def _log_odds(selected: Floats, everywhere: Floats) -> Floats:
    return np.log((selected / selected.sum()) / (everywhere / everywhere.sum()))


def _pairs(
    sample: Observed, potentials: Potentials, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw one sample's training pairs: their feature rows, and whether they touch."""
    columns, pairs = describe(sample.observations, potentials).tables()
    i, j = np.triu_indices(len(columns), MIN_SEPARATION)
    distances, spans = sample.distances()[0, i, j], range_of(j - i)
    chosen = []
    for span in range(len(RANGES)):
        near = np.flatnonzero((spans == span) & (distances < CONTACT_DISTANCE))
        far = np.flatnonzero((spans == span) & (distances >= CONTACT_DISTANCE))
        near = random.permutation(near)[:_CONTACTS_PER_RANGE]
        chosen += [near, random.permutation(far)[: NEGATIVES * max(len(near), 5)]]
    drawn = np.concatenate(chosen)
    i, j = i[drawn], j[drawn]
    return np.hstack([columns[i], columns[j], pairs[i, j]]), distances[drawn] < CONTACT_DISTANCE
