"""The paper's majority vote among separately solved families."""

from dataclasses import replace

import numpy as np

from coindca_core.alignment.mapping import in_target
from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import deviation
from coindca_core.protein.contacts import predicted_contacts

_TIE_BREAK = 1e-3


def score(problem: Problem) -> Outcome:
    """Score a pair by the share of all Meff that predicts it among its top L contacts.

    Votes tie often, so the Meff-weighted mean of the standardised scores orders equal votes.
    """
    outcome = problem.solve_separately()
    ballots = [
        np.stack([predicted_contacts(scores), scores / deviation(scores)]) * family.meff
        for scores, family in zip(outcome.own_scores, problem.families, strict=True)
    ]
    total = ballots[0] + sum(map(in_target, ballots[1:], problem.maps))
    votes, mean = total / sum(family.meff for family in problem.families)
    return replace(outcome, scores=votes + _TIE_BREAK * mean / (1 + np.abs(mean)))
