"""The second stage: from the families' evidence to calibrated contact probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.mapping import in_target, pair_posteriors
from coindca_core.inference.learning.version1.ensemble import Weights
from coindca_core.inference.learning.version1.inputs import Maps, pool
from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import in_threads
from coindca_core.support.progress import Monitor

MOST_WORTH = 600.0
"""However deep a relative is, it counts as at most this many of the target's own sequences."""

DOUBTFUL_EVALUE = 0.1
"""At this E-value an auxiliary is trusted by half. It matters only if the cutoff is raised."""

_CORRECTIONS = 5


@dataclass(frozen=True, eq=False)
class Opinions:
    """What the networks make of a group of families, in log-odds over the target's pairs.

    Attributes
    ----------
    own, meff
        From the target alone, and its depth.
    families
        From each auxiliary alone, over its own pairs.
    corrections
        n × columns × columns: the ways in which the auxiliaries would change `own`. All are zero
        without auxiliaries.
    """

    own: Floats
    meff: float
    families: tuple[Floats, ...]
    corrections: Floats


@dataclass(frozen=True, eq=False)
class Blend:
    """Logistic regressions, fitted on held-out families, that turn opinions into probabilities."""

    calibration: Floats
    corrections: Floats

    def alone(self, logits: Floats, meff: float) -> Floats:
        """Calibrated log-odds for one family by itself."""
        return np.tensordot(self.calibration, calibration_terms(logits, meff), 1)

    def together(self, opinions: Opinions) -> Floats:
        """Calibrated log-odds for the target, given its auxiliaries."""
        change = np.tensordot(self.corrections, opinions.corrections, 1)
        return self.alone(opinions.own, opinions.meff) + change


def calibration_terms(logits: Floats, meff: float) -> Floats:
    """A slope and an offset, each of which may change with the family's depth."""
    depth = np.clip(np.log(meff), 2, 8) - 5
    terms = np.stack([logits, np.ones_like(logits)])
    return np.concatenate([terms, depth * terms])


def consult(
    networks: Sequence[Weights],
    evidence: Sequence[Maps],
    maps: Sequence[ColumnMap],
    evalues: Sequence[float],
    monitor: Monitor | None = None,
) -> Opinions:
    """Ask the networks about the target, each auxiliary, and all of them pooled.

    The target's own opinion is kept beside the pooled one, so that a contact which no relative
    has can still come first.
    """

    def ask(subject: Maps, panel: Sequence[Weights]) -> Floats:
        def logits(network: Weights) -> Floats:
            (monitor or Monitor()).check()
            return network.logits(inputs, subject.columns)

        inputs = subject.maps()
        return np.mean(in_threads(logits, panel), axis=0, dtype=np.float64)

    target, *others = evidence
    own = ask(target, networks)
    if not others:
        return Opinions(own, target.meff, (), np.zeros((_CORRECTIONS, *own.shape)))
    trusts = [1 / (1 + evalue / DOUBTFUL_EVALUE) for evalue in evalues]
    worths = [t**2 / (1 / e.meff + 1 / MOST_WORTH) for t, e in zip(trusts, others, strict=True)]
    pooled = pool(target, others, maps, worths)
    change = ask(pooled, networks) - own
    families = tuple(ask(other, networks[:1]) for other in others)

    votes = np.array([trust * pair_posteriors(m) for trust, m in zip(trusts, maps, strict=True)])
    differences = np.array(list(map(in_target, families, maps))) - own
    turnout = votes.sum(axis=0)
    borrowed = np.maximum(1 - target.depth / pooled.depth, 0)
    consensus = np.sum(votes * differences, axis=0) / (1 + turnout)
    # Every correction fades with the borrowed share, so shallow relatives cannot outvote a deep
    # target.
    sway = np.sqrt(borrowed) * consensus
    corrections = [change, sway, borrowed * consensus, borrowed, borrowed * (own + change)]
    return Opinions(own, target.meff, families, np.array(corrections))
