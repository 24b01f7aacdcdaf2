"""From a solve to contact probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy.special import expit

from coindca_core.inference.learning.features import Potentials, describe, observe
from coindca_core.inference.learning.version1.blending import Blend, consult
from coindca_core.inference.learning.version1.ensemble import Weights
from coindca_core.inference.learning.version1.inputs import gather
from coindca_core.inference.problem import Outcome, Problem


@dataclass(frozen=True, eq=False)
class Ensemble:
    """One network for each fold, their blend, and the prior's tables, which they read too."""

    networks: Sequence[Weights]
    blend: Blend
    potentials: Potentials

    def refine(self, problem: Problem, outcome: Outcome) -> Outcome:
        """Give each pair the probability that its Cα atoms lie within 8 Å."""
        norm = problem.parameters.norm
        solved = zip(problem.families, outcome.precisions, outcome.priors, strict=True)
        evidence = [
            gather(precision, describe(observe(family), self.potentials), prior, norm)
            for family, precision, prior in solved
        ]
        opinions = consult(self.networks, evidence, problem.maps, problem.evalues, problem.monitor)
        own = [
            expit(self.blend.alone(logits, family.meff))
            for logits, family in zip((opinions.own, *opinions.families), evidence, strict=True)
        ]
        return replace(outcome, scores=expit(self.blend.together(opinions)), own_scores=tuple(own))
