"""The joint solve of eq. 4, followed by the learned second stage."""

from dataclasses import replace

from coindca_core.inference.learning.models import SecondStage, load_models
from coindca_core.inference.methods import coindca
from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.shapes import shapes_from_solve
from coindca_core.protein.contacts import CONTACT_DISTANCE


def score(problem: Problem) -> Outcome:
    """Give each pair the probability that its Cα atoms lie within 8 Å."""
    stage = load_models().second_stage
    outcome = coindca.score(problem)
    if not isinstance(stage, SecondStage):
        return stage.refine(problem, outcome)
    shapes = shapes_from_solve(problem, outcome, stage, coindca.forest_priors(problem)[0])
    distograms = shapes.distogram, *(each.distogram for each in shapes.alone)
    scores, *own = (each.within("CA", CONTACT_DISTANCE) for each in distograms)
    return replace(outcome, scores=scores, own_scores=tuple(own), shapes=shapes)
