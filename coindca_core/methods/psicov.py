"""The graphical lasso on one family, as in PSICOV (Jones et al. 2012)."""

from coindca_core.run import Outcome, Run


def score(run: Run) -> Outcome:
    """Score the target by its own couplings."""
    return run.solve_separately()
