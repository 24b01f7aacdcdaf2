"""The ways to rank pairs. Each is the `score` function of the module with its name."""

from dataclasses import replace
from importlib import import_module

from coindca_core.inference.problem import Outcome, Problem


def score(problem: Problem) -> Outcome:
    """Apply the method that the problem's settings name. With auxiliaries, there are `shapes`."""
    outcome: Outcome = import_module(f"{__name__}.{problem.parameters.method}").score(problem)
    if outcome.shapes or not problem.maps:
        return outcome
    from coindca_core.inference.shapes import shapes_without_solve

    return replace(outcome, shapes=shapes_without_solve(problem))
