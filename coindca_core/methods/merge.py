"""One graphical lasso on all families' rows: the paper's Merge_p, or Merge_m."""

from dataclasses import replace

import numpy as np

from coindca_core.alphabet import GAP
from coindca_core.run import Outcome, Run
from coindca_core.scores import coupling_scores
from coindca_core.statistics.preprocess import preprocess
from coindca_core.statistics.summary import Statistics, summarise


def score(run: Run) -> Outcome:
    """Lay the auxiliaries' rows under the target's columns, and solve the merged family."""
    separate = run.solve_separately()  # for the conservation levels
    if not run.maps:
        return separate
    key = ("merged", *run.families, *(each.partners.tobytes() for each in run.maps))
    solution = run.solve_alone(run.cache.get(key, lambda: _merged(run), idle_runs=0))
    scores = coupling_scores(solution.precisions[0], run.parameters.norm)
    return replace(separate, scores=scores, gaps=solution.gaps)


def _merged(run: Run) -> Statistics:
    target, *auxiliaries = run.families
    parts = [
        np.where(column_map.partners >= 0, auxiliary.rows[:, column_map.partners], np.uint8(GAP))
        for auxiliary, column_map in zip(auxiliaries, run.maps, strict=True)
    ]
    rows, _ = preprocess(
        np.vstack([target.rows, *parts]), max_gaps=1, deduplicate=run.parameters.deduplicate
    )
    return summarise(rows, target.kept, run.parameters, run.monitor)
