"""The paper's method: the joint solve under the random forest's prior (eq. 4)."""

from coindca_core.arrays import Floats
from coindca_core.learning.features import Features, describe, observe
from coindca_core.learning.models import load_models
from coindca_core.run import Outcome, Run
from coindca_core.statistics.summary import Statistics


def score(run: Run) -> Outcome:
    """Score the target by its own blocks of the joint solution."""
    priors = [probabilities for _, probabilities in forest_priors(run)]
    if run.own_prior is not None:
        priors[0] = run.own_prior
    return run.solve_jointly(priors)


def forest_priors(run: Run) -> tuple[tuple[Features, Floats], ...]:
    """Each family's features, and the contact probabilities that the forest makes of them."""
    prior = load_models().prior

    def compute(family: Statistics) -> tuple[Features, Floats]:
        features = describe(observe(family), prior.potentials)
        return features, prior.forest.probabilities(features)

    return run.each("Estimating the prior", compute)
