"""The paper's method: the joint solve under the random forest's prior (eq. 4)."""

from coindca_core.inference.learning.features import describe, observe
from coindca_core.inference.learning.models import load_models
from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.support.arrays import Floats


def score(problem: Problem) -> Outcome:
    """Score the target by its own blocks of the joint solution."""
    priors = list(forest_priors(problem))
    if problem.own_prior is not None:
        priors[0] = problem.own_prior
    return problem.solve_jointly(priors)


def forest_priors(problem: Problem) -> tuple[Floats, ...]:
    """Each family's contact probabilities by the forest."""
    prior = load_models().prior

    def compute(family: Statistics) -> Floats:
        return prior.forest.probabilities(describe(observe(family), prior.potentials))

    return problem.each("Estimating the prior", compute)
