"""From the trials' scores to tidy tables of what was measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from coindca_core.protein.contacts import (
    CONTACT_DISTANCE,
    calibration_counts,
    judged_pairs,
    rank_pairs,
    top_precisions,
)
from coindca_core.workflows.benchmark.trials import Scored

FULL, THIN = "full", "thin"
PROBABILITY_EDGES = (0.1, 0.3, 0.5, 0.7, 0.9, 1.0)

Rows = Iterator[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Measured:
    """One series on one target, at `FULL` or `THIN` depth."""

    target: str
    has_auxiliaries: bool
    depth: str
    scored: Scored

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that every table starts with."""
        names = ("target", "has_auxiliaries", "depth")
        return {name: getattr(self, name) for name in names} | {"meff": self.scored.meff}


def precisions(results: Sequence[Measured]) -> pd.DataFrame:
    """A row for each target, depth, trial, range and top."""

    def rows(result: Measured) -> Rows:
        scored = result.scored
        for trial, scores in scored.scores.items():
            for span, tops in top_precisions(scores, scored.distances, scored.numbering).items():
                for top, value in tops.items():
                    yield result.labels | {
                        "trial": trial,
                        "range": span,
                        "top": top,
                        "value": value,
                    }

    return pd.DataFrame(row for result in results for row in rows(result))


def calibration(results: Sequence[Measured]) -> pd.DataFrame:
    """For each target, depth and bin of `refined`'s probability, the pairs and the contacts."""

    def rows(result: Measured) -> Rows:
        scored = result.scored
        counts = calibration_counts(
            scored.scores["refined"], scored.distances, scored.numbering, PROBABILITY_EDGES
        )
        for (low, high), (total, hits) in zip(pairwise(PROBABILITY_EDGES), counts.T, strict=True):
            yield result.labels | {"bin": f"{low}–{high}", "total": total, "hits": hits}

    refined = [result for result in results if "refined" in result.scored.scores]
    return pd.DataFrame(row for result in refined for row in rows(result))


def recovery(results: Sequence[Measured]) -> pd.DataFrame:
    """For each target, trial, range and level, the native contacts and those in the top L/10."""
    full = [result for result in results if result.depth == FULL]
    levels = {r.target: r.scored.levels for r in full if r.scored.levels.min() >= 0}

    def rows(result: Measured) -> Rows:
        scored, level = result.scored, levels[result.target]
        for span in ("medium", "long"):
            judged = judged_pairs(scored.distances, scored.numbering, span)
            native = np.triu(judged & (scored.distances < CONTACT_DISTANCE))
            totals = np.bincount(level[native])
            for trial, scores in scored.scores.items():
                i, j = (side[: len(scored.chain) // 10] for side in rank_pairs(scores, judged))
                hits = np.bincount(level[i, j][native[i, j]], minlength=len(totals))
                for value, total in enumerate(totals):
                    counts = {"level": value, "total": total, "hits": hits[value]}
                    yield result.labels | {"trial": trial, "range": span} | counts

    return pd.DataFrame(row for result in full if result.target in levels for row in rows(result))


def interval(hits: Any, totals: Any = None) -> tuple[float, float, float]:
    """The mean of one value per target, or the ratio of two sums, with a 95% bootstrap interval."""
    hits = np.asarray(hits, dtype=float)
    totals = np.ones_like(hits) if totals is None else np.asarray(totals, dtype=float)
    usable = ~np.isnan(hits) & (totals > 0)
    hits, totals = hits[usable], totals[usable]
    if not hits.size:
        return np.nan, np.nan, np.nan
    draws = np.random.default_rng(0).integers(len(hits), size=(2000, len(hits)))
    low, high = np.percentile(hits[draws].sum(axis=1) / totals[draws].sum(axis=1), [2.5, 97.5])
    return float(hits.sum() / totals.sum()), float(low), float(high)
