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
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.prediction.result import Prediction
from coindca_core.protein.alphabet import STATES
from coindca_core.protein.family import Family, number_columns
from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Floats


def assemble(
    families: Sequence[Family],
    statistics: Sequence[Statistics],
    structures: Sequence[MappedStructure | None],
    matches: Sequence[Match],
    problem: Problem,
    outcome: Outcome,
) -> Prediction:
    """Build the prediction. `matches` is for the auxiliaries; the rest start with the target."""
    names = unique_names(families)

    def fields(index: int, *, used: bool) -> dict[str, Any]:
        family, summary = families[index], statistics[index]
        numbering = number_columns(
            family, summary.kept, None if index else problem.parameters.columns
        )
        frequencies = np.full((family.columns, STATES), np.nan)
        frequencies[summary.kept] = summary.frequencies
        return {
            "name": names[index],
            "family": family,
            "numbering": numbering,
            "meff": summary.meff,
            "frequencies": frequencies,
            **(_results(outcome, problem.families.index(summary), numbering) if used else {}),
        }

    target = Member(**fields(0, used=True)).with_structure(structures[0])
    auxiliaries = []
    for index, match in enumerate(matches, start=1):
        own = fields(index, used=not match.left_out)
        alignment = _alignment(match, target.numbering, own["numbering"])
        auxiliaries.append(Auxiliary(**own, **alignment).with_structure(structures[index]))
    is_probability = METHODS[problem.parameters.method].gives_probability
    return Prediction(
        scores=_all_columns(outcome.scores, target.numbering, is_probability=is_probability),
        parameters=problem.parameters,
        target=target,
        auxiliaries=tuple(auxiliaries),
        gaps=outcome.gaps,
    )


def _results(outcome: Outcome, place: int, numbering: Numbering) -> dict[str, Any]:
    return {
        "scores": numbering.expand(outcome.own_scores[place], np.nan),
        "prior": numbering.expand(outcome.priors[place], np.nan) if outcome.priors else None,
        "_precision": outcome.precisions[place] if outcome.precisions else None,
    }


def _alignment(match: Match, target: Numbering, own: Numbering) -> dict[str, Any]:
    columns = len(target.columns)
    aligned = match.column_map.partners >= 0
    partners, certainties = np.full(columns, -1), np.zeros(columns)
    partners[target.kept[aligned]] = own.kept[match.column_map.partners[aligned]]
    certainties[target.kept] = match.column_map.posteriors
    posteriors = np.zeros((columns, len(own.columns)), dtype=np.float32)
    posteriors[np.ix_(target.kept, own.kept)] = match.posteriors
    return {
        "evalue": match.evalue,
        "column_map": ColumnMap(partners, certainties),
        "posteriors": posteriors,
        "coverage": float(aligned.mean()),
        "left_out": match.left_out,
    }


def _all_columns(scores: Floats, numbering: Numbering, *, is_probability: bool) -> Floats:
    """Give the diagonal and the dropped columns a score below every real one."""
    floor = 0.0 if is_probability else scores.min() - (0.01 * np.ptp(scores) or 1.0)
    full = numbering.expand(scores.astype(np.float64), floor)
    np.fill_diagonal(full, floor)
    return full
