"""The parts of a Markdown table of figures with their intervals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from coindca_core.workflows.benchmark.measures import interval


def cell(values: pd.Series, sign: str = "", totals: pd.Series | None = None) -> str:
    """The mean, or the ratio to `totals`, with its interval."""
    mean, low, high = interval(values, totals)
    return "–" if np.isnan(mean) else f"{mean:{sign}.3f} {bracket(low, high)}"


def bracket(low: float, high: float) -> str:
    """An interval."""
    return f"[{low:.3f}, {high:.3f}]"


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if len(lines) > 2 else ""


def came_true(counts: pd.DataFrame) -> str:
    """Of some `binned` counts, the share that came true, and the share that should have."""
    total = counts["total"].sum()
    return (
        f"{counts['hits'].sum() / total:.3f} ({counts['expected'].sum() / total:.3f})"
        if total
        else "–"
    )
