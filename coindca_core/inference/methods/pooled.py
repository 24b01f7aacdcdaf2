"""The group graphical lasso (eq. 3), read across each whole group."""

from dataclasses import replace

from coindca_core.alignment.mapping import in_target, pair_posteriors
from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import deviation


def score(problem: Problem) -> Outcome:
    """Add the auxiliaries' standardised scores to the target's, as far as the alignment is sure."""
    outcome = problem.solve_jointly()
    pooled, *others = (scores / deviation(scores) for scores in outcome.own_scores)
    for scores, column_map in zip(others, problem.maps, strict=True):
        pooled += in_target(scores, column_map) * pair_posteriors(column_map) / len(others) ** 0.5
    return replace(outcome, scores=pooled)
