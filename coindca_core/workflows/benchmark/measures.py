"""From the trials' scores to tidy tables of what was measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from coindca_core.protein.contacts import (
    ATOM_NAMES,
    CONTACT_DISTANCE,
    MIN_SEPARATION,
    TOPS,
    judged_pairs,
    rank_pairs,
    top_precisions,
)
from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Bools, Floats
from coindca_core.workflows.benchmark.trials import Scored

FULL, THIN = "full", "thin"
FIELD = "24 or more"
"""The range by which the field scores, beside the paper's three."""
PROBABILITY_EDGES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)

_LABELS = ("collection", "target", "has_auxiliaries", "depth", "meff")

Rows = Iterator[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Measured:
    """One series on one target of a `collection`, at `FULL` or `THIN` depth."""

    collection: str
    target: str
    has_auxiliaries: bool
    depth: str
    scored: Scored

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that every table starts with."""
        return {name: getattr(self, name) for name in _LABELS[:-1]} | {"meff": self.scored.meff}


def field_precisions(scores: Floats, distances: Floats, numbering: Numbering) -> dict[str, float]:
    """In the `FIELD`'s range, for each of `TOPS`, where L counts the resolved residues."""
    judged = numbering.pairs(24) & ~np.isnan(distances)
    hits = distances[rank_pairs(scores, judged)] < CONTACT_DISTANCE
    length = np.count_nonzero(~np.isnan(distances.diagonal()))
    counts = {top: min(length // k, np.triu(judged).sum()) for top, k in TOPS.items()}
    return {top: float(hits[:n].sum() / n) if n else np.nan for top, n in counts.items()}


def precisions(results: Sequence[Measured]) -> pd.DataFrame:
    """A row for each target, depth, trial, atom, range and top."""

    def rows(result: Measured, atom: str) -> Rows:
        (trials, distances), numbering = result.scored.of(atom), result.scored.numbering
        for trial, scores in trials.items():
            table = top_precisions(scores, distances, numbering)
            table[FIELD] = field_precisions(scores, distances, numbering)
            for span, top in product(table, TOPS):
                facts = {"trial": trial, "atom": atom, "range": span, "top": top}
                yield result.labels | facts | {"value": table[span][top]}

    every = (row for result, atom in product(results, ATOM_NAMES) for row in rows(result, atom))
    table = pd.DataFrame(every, columns=[*_LABELS, "trial", "atom", "range", "top", "value"])
    return table.astype({"has_auxiliaries": bool})  # even if there are no rows


def calibration(results: Sequence[Measured]) -> pd.DataFrame:
    """For each target, depth, atom and bin of `refined`'s probability, the `binned` counts."""

    def rows(result: Measured, atom: str) -> Rows:
        trials, distances = result.scored.of(atom)
        judged = np.triu(result.scored.numbering.pairs(MIN_SEPARATION) & ~np.isnan(distances))
        truth = distances[judged] < CONTACT_DISTANCE
        for row in binned(trials["refined"][judged], truth):
            yield result.labels | {"atom": atom} | row

    refined = [result for result in results if "refined" in result.scored.scores]
    every = (row for result, atom in product(refined, ATOM_NAMES) for row in rows(result, atom))
    return pd.DataFrame(every, columns=[*_LABELS, "atom", "bin", "total", "hits", "expected"])


def binned(chances: Floats, truth: Bools) -> Rows:
    """For each bin of the probabilities: how many fall in it, come true, and should."""
    counts = (
        np.histogram(chances, PROBABILITY_EDGES, weights=w)[0] for w in (None, 1.0 * truth, chances)
    )
    for (low, high), *sums in zip(pairwise(PROBABILITY_EDGES), *counts, strict=True):
        yield {
            "bin": f"{low}–{high}",
            **dict(zip(("total", "hits", "expected"), sums, strict=True)),
        }


def models(results: Sequence[Measured]) -> pd.DataFrame:
    """For each target that was folded, its model's TM-score and the estimate of that."""
    folded = [result for result in results if not np.isnan(result.scored.model[0])]
    rows = [(*result.labels.values(), *result.scored.model) for result in folded]
    return pd.DataFrame(rows, columns=[*_LABELS, "tm_score", "estimate"])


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
                i, j = (
                    side[: scored.numbering.length // 10] for side in rank_pairs(scores, judged)
                )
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
