"""The paper's majority vote among separately solved families."""

from dataclasses import replace

import numpy as np

from coindca_core.conservation import predicted_contacts
from coindca_core.groups import in_target
from coindca_core.run import Outcome, Run
from coindca_core.scores import deviation

_TIE_BREAK = 1e-3


def score(run: Run) -> Outcome:
    """Score a pair by the share of all Meff that predicts it among its top L contacts.

    Votes tie often, so the Meff-weighted mean of the standardised scores orders equal votes.
    """
    outcome = run.solve_separately()
    ballots = [
        np.stack([predicted_contacts(scores), scores / deviation(scores)]) * family.meff
        for scores, family in zip(outcome.own_scores, run.families, strict=True)
    ]
    total = ballots[0] + sum(map(in_target, ballots[1:], run.maps))
    votes, mean = total / sum(family.meff for family in run.families)
    return replace(outcome, scores=votes + _TIE_BREAK * mean / (1 + np.abs(mean)))
