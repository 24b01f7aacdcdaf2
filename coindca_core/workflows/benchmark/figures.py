"""The paper's Figure 1, Figure 2 and Figure S1."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from coindca_core.workflows.benchmark.measures import FULL, interval

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = {
    "refined": "#0072B2",
    "coindca": "#56B4E9",
    "pooled": "#009E73",
    "psicov": "#555555",
    "merge": "#D55E00",
    "voting": "#E69F00",
}
_DEPTH_EDGES = (0, 4, 5, 6, 7, 8, np.inf)


def figures(precisions: pd.DataFrame, recovery: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """Each figure that the results allow, with a name for its file."""
    yield "figure-1", _by_depth(precisions)
    if len(recovery):
        yield "figure-2", _by_level(recovery)
        yield "figure-s1", _levels(recovery)


def _by_depth(precisions: pd.DataFrame) -> Figure:
    table = precisions[(precisions["top"] == "L/10") & (precisions["depth"] == FULL)]
    bins = pd.cut(np.log(table["meff"]), _DEPTH_EDGES, right=False)
    names = bins.cat.rename_categories(
        lambda each: f"{each.left:g}–{each.right:g}".replace("–inf", "+")
    )
    return _panels(
        table.assign(x=names),
        lambda rows: interval(rows["value"]),
        lambda rows: rows["target"].nunique(),
        ("ln Meff (number of targets)", "Precision of the top L/10"),
    )


def _by_level(recovery: pd.DataFrame) -> Figure:
    return _panels(
        recovery[recovery["total"] > 0].assign(x=recovery["level"]),
        lambda rows: interval(rows["hits"], rows["total"]),
        lambda rows: rows.drop_duplicates("target")["total"].sum(),
        ("Conservation level (number of contacts)", "Share of native contacts in the top L/10"),
    )


def _levels(recovery: pd.DataFrame) -> Figure:
    counts = recovery.drop_duplicates(["target", "range", "level"]).groupby("level")["total"].sum()
    figure = Figure(figsize=(4.5, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.bar(counts.index.astype(str), counts, color=_COLOURS["refined"]))
    axes.set(xlabel="Conservation level", ylabel="Medium- and long-range contacts")
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _panels(
    table: pd.DataFrame,
    measure: Callable[[pd.DataFrame], tuple[float, float, float]],
    count: Callable[[pd.DataFrame], int],
    labels: tuple[str, str],
) -> Figure:
    """A line with intervals for each method over the groups in ``x``, in a panel for each range."""
    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, span in zip(panels, ("medium", "long"), strict=True):
        groups = list(table[table["range"] == span].groupby("x", observed=True))
        places = np.arange(len(groups))
        for shift, (trial, colour) in enumerate(_COLOURS.items()):
            measured = [measure(rows[rows["trial"] == trial]) for _, rows in groups]
            mean, low, high = np.reshape(measured, (-1, 3)).T
            x = places + 0.05 * (shift - 2.5)
            axes.vlines(x, low, high, color=colour, linewidth=0.8)
            axes.plot(x, mean, "o-", color=colour, markersize=4, label=trial)
        axes.set_xticks(places, [f"{name}\n({count(rows)})" for name, rows in groups], fontsize=8)
        axes.set(title=f"{span.capitalize()} range", xlabel=labels[0])
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel=labels[1], ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure
