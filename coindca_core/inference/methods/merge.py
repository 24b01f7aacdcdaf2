"""One graphical lasso on all families' rows: the paper's Merge_p, or Merge_m."""

from dataclasses import replace

import numpy as np

from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import coupling_scores
from coindca_core.inference.statistics.summary import Statistics, summarise
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.preprocess import preprocess


def score(problem: Problem) -> Outcome:
    """Lay the auxiliaries' rows under the target's columns, and solve the merged family."""
    separate = problem.solve_separately()  # for the conservation levels
    if not problem.maps:
        return separate
    key = ("merged", *problem.families, *(each.partners.tobytes() for each in problem.maps))
    solution = problem.solve_alone(problem.cache.get(key, lambda: _merged(problem), idle_runs=0))
    scores = coupling_scores(solution.precisions[0], problem.parameters.norm)
    return replace(separate, scores=scores, gaps=solution.gaps)


def _merged(problem: Problem) -> Statistics:
    target, *auxiliaries = problem.families
    parts = [
        np.where(column_map.partners >= 0, auxiliary.rows[:, column_map.partners], np.uint8(GAP))
        for auxiliary, column_map in zip(auxiliaries, problem.maps, strict=True)
    ]
    rows, _ = preprocess(
        np.vstack([target.rows, *parts]), max_gaps=1, deduplicate=problem.parameters.deduplicate
    )
    return summarise(rows, target.kept, problem.parameters, problem.monitor)
