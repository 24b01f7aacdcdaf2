"""The plots that the notebooks repeat, and the tallies in them. Keep this file beside them."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import CenteredNorm, ListedColormap

BLUE, ORANGE, GREY = "#1f66b0", "#d5540a", "#8a919e"
COLUMN = "Column (from 0)"

plt.rcParams.update(
    {
        "axes.prop_cycle": plt.cycler(color=[BLUE, ORANGE, "#2a9d78", "#8a4fa8", GREY]),
        "axes.titlesize": 10,
        "font.size": 9,
        "legend.frameon": False,
    }
)


def panels(count=1, *, width=3.9, height=3.5):
    """A row of `count` empty plots, or just the one."""
    return plt.subplots(1, count, figsize=(width * count, height), layout="constrained")[1]


def heat_map(axes, matrix, title, scale, *, x=COLUMN, y=COLUMN, limit=None):
    """Draw a matrix with a colour bar named `scale`. Blue is positive and red negative."""
    if np.nanmin(matrix) < -1e-6:
        image = axes.imshow(matrix, cmap="RdBu", norm=CenteredNorm(halfrange=limit))
    else:
        image = axes.imshow(matrix, cmap="Blues", vmin=0, vmax=limit)
    axes.figure.colorbar(image, label=scale, shrink=0.75)
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.locator_params(integer=True)


def top_pairs(scores, count):
    """The indices i and j of the `count` best pairs that are 6 or more columns apart."""
    i, j = np.triu_indices(len(scores), 6)
    best = np.argsort(-scores[i, j], kind="stable")[:count]
    return i[best], j[best]


def precision(scores, contacts, count=None):
    """The share of `contacts` among the best `count` pairs: by default the top L/2."""
    return contacts[top_pairs(scores, count or len(scores) // 2)].mean()


def chance(contacts):
    """The precision of a random guess."""
    return contacts[np.triu_indices(len(contacts), 6)].mean()


def contact_map(axes, scores, contacts, title, count=None):
    """Draw the best `count` pairs, by default the top L/2, over the true `contacts`."""
    i, j = top_pairs(scores, count or len(scores) // 2)
    right = contacts[i, j]
    axes.imshow(contacts, cmap=ListedColormap(["white", "#d3d7de"]), interpolation="nearest")
    axes.scatter([], [], 14, "#d3d7de", marker="s", label="contact")
    axes.scatter(j[right], i[right], 14, BLUE, linewidths=0, clip_on=False, label="right")
    axes.scatter(j[~right], i[~right], 12, ORANGE, marker="x", linewidths=0.8, label="wrong")
    axes.legend(loc="lower left", frameon=True, fontsize=8, handletextpad=0)
    axes.set(title=f"{title}\n{right.sum()} of {len(i)} right", xlabel=COLUMN, ylabel=COLUMN)
