"""The group graphical lasso (eq. 3), read as the paper reads it."""

from coindca_core.inference.problem import Outcome, Problem


def score(problem: Problem) -> Outcome:
    """Score the target by its own blocks of the joint solution."""
    return problem.solve_jointly()
