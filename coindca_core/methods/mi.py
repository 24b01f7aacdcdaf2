"""Mutual information with the average-product correction (Dunn et al. 2008)."""

from coindca_core.run import Outcome, Run
from coindca_core.scores import apc
from coindca_core.statistics.information import mutual_information


def score(run: Run) -> Outcome:
    """Score each pair of columns without regard to any other."""
    own = tuple(map(apc, run.each("Measuring mutual information", mutual_information)))
    return Outcome(own[0], own)
