"""The second stage: from the families' evidence to their distances and their alignment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from coindca_core.alignment import column_map
from coindca_core.inference.auxiliaries import profile_of
from coindca_core.inference.learning.calibration import with_prior
from coindca_core.inference.learning.evidence import gather, partial_correlations
from coindca_core.inference.learning.fusion import confident, fuse
from coindca_core.inference.learning.matching import Matching
from coindca_core.inference.learning.models import SecondStage, load_models
from coindca_core.inference.learning.reading import Reading, read_evidence
from coindca_core.inference.learning.shortcut import quick_evidence
from coindca_core.inference.problem import Outcome, Problem, Shape, Shapes
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.support.arrays import Floats, Ints


def shapes_from_solve(
    problem: Problem, outcome: Outcome, stage: SecondStage, forest: Floats
) -> Shapes:
    """Read each family's solution. `forest` is the prior that the user's own would replace."""
    readings = []
    for place, (family, positions) in enumerate(
        zip(problem.families, problem.positions, strict=True)
    ):
        problem.monitor.report("Predicting distances")
        blocks = partial_correlations(outcome.precisions[place], outcome.duals[place])
        evidence = gather(family, blocks, outcome.strengths[place], positions)
        readings.append(read_evidence(stage.reader, evidence, positions, family.meff))
        del blocks, evidence  # They are large, and the next family's are about to be made.
    return _combine(problem, readings, stage, forest)


def shapes_without_solve(problem: Problem) -> Shapes | None:
    """The same for a method that has no second stage: conservation rests on it all the same."""
    stage = load_models().second_stage
    if not isinstance(stage, SecondStage):
        return None

    def read(family: Statistics, positions: Ints) -> Reading:
        problem.monitor.report("Predicting distances")
        return read_unsolved(stage, family, positions)

    readings = [
        problem.cache.get(("reading", family, places.tobytes()), partial(read, family, places))
        for family, places in zip(problem.families, problem.positions, strict=True)
    ]
    given = (None if each is None else each.tobytes() for each in problem.given)
    key = ("shapes", *readings, *given, problem.parameters.min_posterior)
    return problem.cache.get(key, lambda: _combine(problem, readings, stage), idle_runs=0)


def read_unsolved(stage: SecondStage, family: Statistics, positions: Ints) -> Reading:
    """Read a family from the plain inverse of its covariance."""
    return read_evidence(stage.reader, quick_evidence(family, positions), positions, family.meff)


def _combine(
    problem: Problem, readings: Sequence[Reading], stage: SecondStage, forest: Floats | None = None
) -> Shapes:
    (own, *others), fitted = readings, stage.fitted
    own_profile, *profiles = (profile_of(family, problem.cache) for family in problem.families)
    matches = []
    for other, profile, given in zip(others, profiles, problem.given, strict=True):
        problem.monitor.report("Aligning the folds")
        matching = Matching(own, own_profile, other, profile)
        matches.append(matching.posteriors(stage.matcher) if given is None else given)
    alone = tuple(
        Shape(fitted.alone.apply(each.distogram, each.meff), each.torsions) for each in readings
    )
    least = problem.parameters.min_posterior
    sure, distogram = [confident(each, least) for each in matches], alone[0].distogram
    if any(each.any() for each in sure):
        distogram = fitted.together.apply(fuse(stage.fuser, own, others, sure), own.meff)
    if problem.own_prior is not None and forest is not None:
        distogram = with_prior(distogram, problem.own_prior, forest, own.positions)
    maps = tuple(column_map(each, min_posterior=least) for each in matches)
    return Shapes(distogram, alone, tuple(matches), maps, fitted.judge)
