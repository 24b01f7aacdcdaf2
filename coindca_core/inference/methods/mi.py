"""Mutual information with the average-product correction (Dunn et al. 2008)."""

from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import apc
from coindca_core.inference.statistics.information import mutual_information


def score(problem: Problem) -> Outcome:
    """Score each pair of columns without regard to any other."""
    own = tuple(map(apc, problem.each("Measuring mutual information", mutual_information)))
    return Outcome(own[0], own)
