"""Put a method's outcome, which covers kept columns, back into the user's columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.inference.auxiliaries import Match
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.prediction.arguments import unique_names
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.prediction.members import Auxiliary, Member, all_columns
from coindca_core.prediction.result import Prediction
from coindca_core.protein.alphabet import STATES
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import Numbering


def assemble(
    families: Sequence[Family],
    statistics: Sequence[Statistics],
    numberings: Sequence[Numbering],
    structures: Sequence[MappedStructure | None],
    matches: Sequence[Match],
    problem: Problem,
    outcome: Outcome,
) -> Prediction:
    """Build the prediction. `matches` is for the auxiliaries; the rest start with the target."""
    members: list[Any] = []
    for index, name in enumerate(unique_names(families)):
        summary, numbering = statistics[index], numberings[index]
        frequencies = np.full((families[index].columns, STATES), np.nan)
        frequencies[summary.kept] = summary.frequencies
        fields: dict[str, Any] = {
            "name": name,
            "family": families[index],
            "numbering": numbering,
            "meff": summary.meff,
            "frequencies": frequencies,
        }
        place = problem.families.index(summary) if summary in problem.families else None
        if index and matches[index - 1].left_out:
            place = None  # It may be a second copy of a family that is in use.
        if place is not None:
            fields |= _results(outcome, place, numbering)
        if index:
            fields |= _alignment(matches[index - 1], outcome, place, numberings[0], numbering)
        members.append((Auxiliary if index else Member)(**fields).with_structure(structures[index]))
    is_probability = METHODS[problem.parameters.method].gives_probability
    return Prediction(
        scores=all_columns(outcome.scores, numberings[0], is_probability=is_probability),
        parameters=problem.parameters,
        target=members[0],
        auxiliaries=tuple(members[1:]),
        gaps=outcome.gaps,
        _distogram=outcome.shapes.distogram if outcome.shapes else None,
        _judge=outcome.shapes.judge if outcome.shapes else None,
    )


def _results(outcome: Outcome, place: int, numbering: Numbering) -> dict[str, Any]:
    return {
        "scores": numbering.expand(outcome.own_scores[place], np.nan),
        "prior": numbering.expand(outcome.priors[place], np.nan) if outcome.priors else None,
        "strengths": numbering.expand(outcome.strengths[place], np.nan)
        if outcome.strengths
        else None,
        "_precision": outcome.precisions[place] if outcome.precisions else None,
        "_shape": outcome.shapes and outcome.shapes.alone[place],
    }


def _alignment(
    match: Match, outcome: Outcome, place: int | None, target: Numbering, own: Numbering
) -> dict[str, Any]:
    best, matches = match.column_map, match.posteriors
    if place and outcome.shapes:
        best, matches = outcome.shapes.maps[place - 1], outcome.shapes.matches[place - 1]
    posteriors = np.zeros((2, len(target.columns), len(own.columns)), dtype=np.float32)
    posteriors[:, target.kept[:, None], own.kept] = matches, match.posteriors
    return {
        "evalue": match.evalue,
        "column_map": _over_all(best, target, own),
        "profile_map": _over_all(match.column_map, target, own),
        "posteriors": posteriors[0],
        "profile_posteriors": posteriors[1],
        "coverage": float(np.mean(best.partners >= 0)),
        "left_out": match.left_out,
        "is_given": match.given,
    }


def _over_all(kept_map: ColumnMap, target: Numbering, own: Numbering) -> ColumnMap:
    aligned = kept_map.partners >= 0
    partners, certainties = np.full(len(target.columns), -1), np.zeros(len(target.columns))
    partners[target.kept[aligned]] = own.kept[kept_map.partners[aligned]]
    certainties[target.kept] = kept_map.posteriors
    return ColumnMap(partners, certainties)
