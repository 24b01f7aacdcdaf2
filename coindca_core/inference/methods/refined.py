"""The joint solve of eq. 4, followed by the learned second stage."""

from dataclasses import replace

from scipy.special import expit

from coindca_core.inference.learning.evidence import gather
from coindca_core.inference.learning.models import load_models
from coindca_core.inference.learning.refinement import consult
from coindca_core.inference.methods import coindca
from coindca_core.inference.problem import Outcome, Problem


def score(problem: Problem) -> Outcome:
    """Give each pair the probability that its Cα atoms lie within 8 Å."""
    models = load_models()
    outcome = coindca.score(problem)
    problem.monitor.report("Refining")
    evidence = [
        gather(precision, features, prior, problem.parameters.norm)
        for precision, (features, _), prior in zip(
            outcome.precisions, coindca.forest_priors(problem), outcome.priors, strict=True
        )
    ]
    opinions = consult(models.networks, evidence, problem.maps, problem.evalues, problem.monitor)
    own = [
        expit(models.blend.alone(logits, family.meff))
        for logits, family in zip((opinions.own, *opinions.families), evidence, strict=True)
    ]
    return replace(outcome, scores=expit(models.blend.together(opinions)), own_scores=tuple(own))
