"""The benchmark's tables, as Markdown."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import pandas as pd

from coindca_core.inference.catalogue import METHODS
from coindca_core.protein.contacts import ATOM_NAMES, RANGES
from coindca_core.workflows.benchmark.cells import bracket, came_true, cell, grid
from coindca_core.workflows.benchmark.measures import FIELD, FULL, THIN, interval
from coindca_core.workflows.benchmark.trials import ALONE, FOREST, PUBLISHED, THIN_ROWS

_TOPS = ("L/10", "L/5", "L/2")
_DEPTHS = {FULL: "Full depth", THIN: f"{THIN_ROWS} rows"}

# What is added, to which trial, and the trial that results.
_ABLATION = (
    ("Auxiliaries in the penalty", "psicov", "ggl"),
    ("Prior in the penalty", "ggl", "coindca"),
    ("Pooling", "ggl", "pooled"),
    ("Second stage", "coindca", "refined"),
    ("Prior in the penalty", "refined, λ2 = 0", "refined"),
    ("Covariation", "refined, columns shuffled", ALONE),
    ("Auxiliaries", ALONE, "refined"),
    ("A misaligned relative", ALONE, "refined, a shifted relative"),
    ("An unrelated family", ALONE, "refined, an unrelated family"),
    ("Splitting into subfamilies", ALONE, "refined, split"),
)


def sections(
    precisions: pd.DataFrame, calibration: pd.DataFrame, models: pd.DataFrame, main: str
) -> dict[str, str]:
    """The tables by their titles. The paper's, and the ablation, are on the `main` collection."""
    field = precisions.query(f"atom == 'CB' and range == {FIELD!r}")
    own = field[field["collection"] == main]
    related = own[own["has_auxiliaries"]]
    paper = precisions.query(f"collection == {main!r} and depth == {FULL!r} and atom == 'CA'")
    slow = paper[paper["target"].isin(paper.loc[paper["trial"] == "plmdca", "target"])]
    everyone = [*(name for name in METHODS if name != "plmdca"), FOREST, PUBLISHED]
    return {
        "Long range: Cβ within 8 Å, at least 24 apart": _field_table(field[field["depth"] == FULL]),
        f"Table 1, by Cα: all {_count(paper)}": _precision_table(paper, everyone),
        f"Pseudolikelihood, on {_count(slow)}": _precision_table(
            slow, ["refined", "plmdca", "psicov"]
        ),
        f"Long range on the {_count(related)} with auxiliaries": _depth_table(related),
        "Ablation: change in long-range L (targets)": _ablation_table(own[own["top"] == "L"]),
        "Calibration of refined: share of contacts (mean probability)": _calibration_table(
            calibration[calibration["collection"] == main]
        ),
        "3D models": _model_table(models),
    }


def _field_table(field: pd.DataFrame) -> str:
    rows = [
        [
            str(name),
            trial,
            _count(own),
            *(cell(own.loc[own["top"] == t, "value"]) for t in ("L/5", "L")),
        ]
        for name, table in field.groupby("collection", sort=False)
        for trial in ("refined", "trRosetta", "coindca", "psicov", PUBLISHED)
        if len(own := table[table["trial"] == trial])
    ]
    return grid(["Set", "Method", "On", "L/5", "L"], rows)


def _model_table(models: pd.DataFrame) -> str:
    rows = [
        [
            str(name),
            cell(own["tm_score"]),
            f"{(own['tm_score'] > 0.5).sum()} of {len(own)}",
            cell((own["tm_score"] - own["estimate"]).abs()),
        ]
        for name, own in models.groupby("collection", sort=False)
    ]
    return grid(["Set", "TM-score", "Over 0.5", "Error of the estimate"], rows)


def _precision_table(table: pd.DataFrame, trials: Sequence[str]) -> str:
    rows = []
    for trial in trials:
        own = table[table["trial"] == trial]
        if len(own):
            values = own.groupby(["range", "top"])["value"]
            means = [" ".join(f"{values.mean()[s, top]:.3f}" for top in _TOPS) for s in RANGES]
            rows.append([trial, *means, bracket(*interval(values.get_group(("long", "L/5")))[1:])])
    header = [f"{span.capitalize()} {', '.join(_TOPS)}" for span in RANGES]
    return grid(["Method", *header, "Long L/5"], rows)


def _depth_table(long: pd.DataFrame) -> str:
    trials = ["refined", "refined, no auxiliaries", "coindca", "pooled", "ggl", "psicov"]
    columns = [(top, depth) for top in ("L/5", "L") for depth in _DEPTHS]
    rows = [
        [trial, *(cell(_values(long[long["top"] == top], trial, depth)) for top, depth in columns)]
        for trial in (*trials, "merge", "merge, by M-Coffee", "voting")
        if (long["trial"] == trial).any()
    ]
    header = [f"{_DEPTHS[depth]}, {top}" for top, depth in columns]
    return grid(["Method", *header], rows if len(long) else [])


def _ablation_table(long: pd.DataFrame) -> str:
    related = long[long["has_auxiliaries"]]
    rows = []
    for added, before, after in _ABLATION:
        changes = [
            _values(table, after, depth) - _values(table, before, depth)
            for table, depth in ((long, FULL), (related, FULL), (related, THIN))
        ]
        if any(each.notna().any() for each in changes):
            cells = (
                f"{cell(each, '+')} ({each.count()})" if each.count() else "–" for each in changes
            )
            rows.append([added, f"{before} → {after}", *cells])
    header = ["All targets", "With auxiliaries", f"With auxiliaries, {_DEPTHS[THIN]}"]
    return grid(["Added", "Comparison", *header], rows)


def _calibration_table(calibration: pd.DataFrame) -> str:
    columns = list(product(ATOM_NAMES, _DEPTHS))
    rows = [
        [str(name), *(came_true(own[(own["atom"] == a) & (own["depth"] == d)]) for a, d in columns)]
        for name, own in calibration.groupby("bin")
    ]
    return grid(
        ["Probability", *(f"{ATOM_NAMES[a]}, {_DEPTHS[d].lower()}" for a, d in columns)], rows
    )


def _values(long: pd.DataFrame, trial: str, depth: str) -> pd.Series:
    return long[(long["trial"] == trial) & (long["depth"] == depth)].set_index("target")["value"]


def _count(table: pd.DataFrame) -> str:
    count = table["target"].nunique()
    return f"{count} target{'s' * (count != 1)}"
