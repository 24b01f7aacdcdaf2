"""The group graphical lasso (eq. 3), read as the paper reads it."""

from coindca_core.run import Outcome, Run


def score(run: Run) -> Outcome:
    """Score the target by its own blocks of the joint solution."""
    return run.solve_jointly()
