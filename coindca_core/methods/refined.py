"""The joint solve of eq. 4, followed by the learned second stage."""

from dataclasses import replace

from scipy.special import expit

from coindca_core.learning.evidence import gather
from coindca_core.learning.models import load_models
from coindca_core.learning.refinement import consult
from coindca_core.methods import coindca
from coindca_core.run import Outcome, Run


def score(run: Run) -> Outcome:
    """Give each pair the probability that its Cα atoms lie within 8 Å."""
    models = load_models()
    outcome = coindca.score(run)
    run.monitor.report("Refining")
    evidence = [
        gather(precision, features, prior, run.parameters.norm)
        for precision, (features, _), prior in zip(
            outcome.precisions, coindca.forest_priors(run), outcome.priors, strict=True
        )
    ]
    opinions = consult(models.networks, evidence, run.maps, run.evalues, run.monitor)
    own = [
        expit(models.blend.alone(logits, family.meff))
        for logits, family in zip((opinions.own, *opinions.families), evidence, strict=True)
    ]
    return replace(outcome, scores=expit(models.blend.together(opinions)), own_scores=tuple(own))
