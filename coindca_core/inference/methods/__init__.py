"""The ways to rank pairs. Each is the `score` function of the module with its name."""

from importlib import import_module

from coindca_core.inference.problem import Outcome, Problem


def score(problem: Problem) -> Outcome:
    """Apply the method that the problem's settings name."""
    outcome: Outcome = import_module(f"{__name__}.{problem.parameters.method}").score(problem)
    return outcome
