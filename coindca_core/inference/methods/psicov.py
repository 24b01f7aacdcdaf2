"""The graphical lasso on one family, as in PSICOV (Jones et al. 2012)."""

from coindca_core.inference.problem import Outcome, Problem


def score(problem: Problem) -> Outcome:
    """Score the target by its own couplings."""
    return problem.solve_separately()
