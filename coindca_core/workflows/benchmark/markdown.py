"""The benchmark's tables, as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from coindca_core.inference.catalogue import METHODS
from coindca_core.protein.contacts import RANGES
from coindca_core.workflows.benchmark.measures import FULL, THIN, interval
from coindca_core.workflows.benchmark.trials import FOREST, PUBLISHED
from coindca_core.workflows.training.samples import THIN_ROWS

_TOPS = ("L/10", "L/5", "L/2")
_DEPTHS = {FULL: "Full depth", THIN: f"{THIN_ROWS} rows"}

# What is added, to which trial, and the trial that results.
_ABLATION = (
    ("Auxiliaries in the penalty", "psicov", "ggl"),
    ("Prior in the penalty", "ggl", "coindca"),
    ("Pooling", "ggl", "pooled"),
    ("Second stage", "coindca", "refined"),
    ("Prior in the penalty", "refined, λ2 = 0", "refined"),
    ("Auxiliaries", "refined, no auxiliaries", "refined"),
    ("An unrelated family", "refined", "refined, unrelated family added"),
)


def markdown(precisions: pd.DataFrame, calibration: pd.DataFrame) -> str:
    """Table 1, the targets with auxiliaries, the ablation and the calibration."""
    full = precisions[precisions["depth"] == FULL]
    slow = full[full["target"].isin(full.loc[full["trial"] == "plmdca", "target"])]
    long = precisions[precisions["range"] == "long"]
    related = long[long["has_auxiliaries"]]
    everyone = [*(name for name in METHODS if name != "plmdca"), FOREST, PUBLISHED]
    sections = {
        f"Table 1: all {_count(full)}": _precision_table(full, everyone),
        f"Pseudolikelihood, on {_count(slow)}": _precision_table(
            slow, ["refined", "plmdca", "psicov"]
        ),
        f"Long range on the {_count(related)} with auxiliaries": _depth_table(related),
        "Ablation: change in long-range L/5": _ablation_table(long[long["top"] == "L/5"]),
        "Calibration of refined: share of contacts": _calibration_table(calibration),
    }
    preamble = (
        "Contacts are Cα pairs within 8 Å. Brackets hold 95% bootstrap intervals over targets."
    )
    parts = (f"### {title}\n\n{table}" for title, table in sections.items() if table)
    return "\n\n".join([preamble, *parts]) + "\n"


def _precision_table(table: pd.DataFrame, trials: Sequence[str]) -> str:
    rows = []
    for trial in trials:
        own = table[table["trial"] == trial]
        if len(own):
            values = own.groupby(["range", "top"])["value"]
            means = [" ".join(f"{values.mean()[s, top]:.3f}" for top in _TOPS) for s in RANGES]
            rows.append([trial, *means, _bracket(*interval(values.get_group(("long", "L/5")))[1:])])
    header = [f"{span.capitalize()} {', '.join(_TOPS)}" for span in RANGES]
    return _table(["Method", *header, "Long L/5"], rows)


def _depth_table(long: pd.DataFrame) -> str:
    trials = ["refined", "refined, no auxiliaries", "coindca", "pooled", "ggl", "psicov"]
    columns = [(top, depth) for top in ("L/5", "L") for depth in _DEPTHS]
    rows = [
        [trial, *(_cell(_values(long[long["top"] == top], trial, depth)) for top, depth in columns)]
        for trial in (*trials, "merge", "voting")
    ]
    header = [f"{_DEPTHS[depth]}, {top}" for top, depth in columns]
    return _table(["Method", *header], rows if len(long) else [])


def _ablation_table(long: pd.DataFrame) -> str:
    related = long[long["has_auxiliaries"]]
    rows = []
    for added, before, after in _ABLATION:
        changes = [
            _values(table, after, depth) - _values(table, before, depth)
            for table, depth in ((long, FULL), (related, FULL), (related, THIN))
        ]
        if changes[0].isna().any() and "unrelated" in after:
            changes[0] = changes[0][:0]  # it is tried only where there are auxiliaries
        rows.append([added, f"{before} → {after}", *(_cell(each, "+") for each in changes)])
    header = ["All targets", "With auxiliaries", f"With auxiliaries, {_DEPTHS[THIN]}"]
    return _table(["Added", "Comparison", *header], rows)


def _calibration_table(calibration: pd.DataFrame) -> str:
    rows = []
    for name, counts in calibration.groupby("bin"):
        groups = [counts[counts["depth"] == depth] for depth in _DEPTHS]
        groups += [group[group["has_auxiliaries"]] for group in groups]
        rows.append([str(name), *(_cell(each["hits"], totals=each["total"]) for each in groups)])
    related = (f"{name}, with auxiliaries" for name in _DEPTHS.values())
    return _table(["Probability", *_DEPTHS.values(), *related], rows)


def _values(long: pd.DataFrame, trial: str, depth: str) -> pd.Series:
    return long[(long["trial"] == trial) & (long["depth"] == depth)].set_index("target")["value"]


def _count(table: pd.DataFrame) -> str:
    count = table["target"].nunique()
    return f"{count} target{'s' * (count != 1)}"


def _cell(values: pd.Series, sign: str = "", totals: pd.Series | None = None) -> str:
    mean, low, high = interval(values, totals)
    return "–" if np.isnan(mean) else f"{mean:{sign}.3f} {_bracket(low, high)}"


def _bracket(low: float, high: float) -> str:
    return f"[{low:.3f}, {high:.3f}]"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if len(lines) > 2 else ""
