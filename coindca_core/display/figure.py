"""The contact map as a matplotlib figure."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from coindca_core.display.contact_map import (
    BACKGROUND,
    Axis,
    Triangle,
    background,
    coverage_track,
    heat_image,
    lower_triangle,
    secondary_track,
)
from coindca_core.display.distance_plot import TICKS, distance_plot
from coindca_core.display.marks import Key, Mark, Shown
from coindca_core.prediction.result import Prediction
from coindca_core.support import colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_SIZE = (7.2, 5.6)
_MAP = 4.7
"""The side of the map, in inches."""
_FONT = 8


def contact_figure(prediction: Prediction, **display: Any) -> Figure:
    """The contact map, two journal columns wide. Write it with its ``savefig`` method.

    Parameters
    ----------
    **display
        Any field of `Display`.
    """
    shown = Shown.of(prediction, display)
    return draw_map(shown, lower_triangle(shown))


def draw_map(shown: Shown, triangle: Triangle) -> Figure:
    """The map with any lower `triangle`."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):
        """Shows itself in a notebook, which a figure made without pyplot does not."""

        def _repr_png_(self) -> bytes:
            return figure_bytes(self, "png", dpi=110)

    figure = NotebookFigure(figsize=_SIZE)
    axis = Axis.of(shown.prediction.target)
    low, high = axis.limits
    axes = _add_axes(figure, 0.55, 0.45, _MAP, _MAP)
    image: dict[str, Any] = {"extent": (low, high, high, low), "interpolation": "none", "vmin": 0}
    axes.imshow(background(shown, triangle, axis), cmap=ListedColormap(BACKGROUND), vmax=3, **image)
    if triangle.heat is not None:
        values, darkest = heat_image(triangle, axis)
        palette = ListedColormap(colours.ramp(colours.HEAT, 256))
        heat = axes.imshow(values, cmap=palette, vmax=darkest, **image)
        bar = figure.colorbar(heat, _add_axes(figure, 5.68, 0.45, 0.1, 1.3))
        bar.set_label(triangle.title, fontsize=_FONT)
        bar.ax.tick_params(labelsize=_FONT)
    axes.axline((low, low), slope=1, color=colours.MUTED, linewidth=0.4)
    for boundary in axis.boundaries:
        for line in (axes.axhline, axes.axvline):
            line(boundary, color=colours.INK, linewidth=0.7)
    _scatter(axes, axis, shown.marks, below=False)
    _scatter(axes, axis, triangle.marks, below=True)
    _label(axes, axis, shown.prediction.target.name)
    _tracks(figure, shown, axis)
    _legend(figure, shown, triangle)
    return figure


def draw_distances(shown: Shown) -> Figure:
    """A `distance_plot` for each auxiliary in use."""
    from matplotlib.figure import Figure

    names, display = shown.conservation.names, shown.display
    across, down = min(len(names), 3), (len(names) + 2) // 3
    figure = Figure(figsize=(2.6 * max(across, 2), 2.7 * down), layout="constrained")
    for place, name in enumerate(names, start=1):
        plot, axes = distance_plot(shown, name), figure.add_subplot(down, max(across, 2), place)
        axes.scatter(plot.here, plot.there, 14, plot.colours, linewidths=0, alpha=0.85)
        style: dict[str, Any] = {"color": colours.MUTED, "linestyle": "--", "linewidth": 0.6}
        axes.axvline(display.cutoff, **style)
        axes.axhline(display.cutoff + display.margin, **style)
        axes.set_yticks(list(TICKS), list(TICKS.values()))
        axes.tick_params(labelsize=_FONT)
        for side, title in zip((axes.xaxis, axes.yaxis), plot.titles, strict=True):
            side.set_label_text(title, fontsize=_FONT, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def figure_bytes(figure: Figure, format: str, dpi: int = 300) -> bytes:
    """The figure as the content of an "svg" or "png" file."""
    stream = io.BytesIO()
    figure.savefig(stream, format=format, dpi=dpi, bbox_inches="tight")
    return stream.getvalue()


def _add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    across, up = _SIZE
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def _scatter(axes: Axes, axis: Axis, marks: Sequence[Mark], *, below: bool) -> None:
    side = np.clip(72 * _MAP / len(axis.indices), 3, 7)
    for shape, marker, width in (("circle", "o", 0), ("x", "x", 0.9), ("diamond", "D", 0)):
        chosen = [mark for mark in reversed(marks) if mark.shape == shape]
        x, y = axis.places([mark.pair for mark in chosen])[:: -1 if below else 1]
        area = side**2 * (1.1 if shape == "circle" else 0.6)
        paints = [mark.key.colour for mark in chosen]
        axes.scatter(x, y, area, paints, marker=marker, linewidths=width)


def _label(axes: Axes, axis: Axis, name: str) -> None:
    axes.set(xlim=axis.limits, ylim=axis.limits[::-1])
    axes.locator_params(integer=True, steps=[1, 2, 5, 10])
    axes.tick_params(labelsize=_FONT, length=2.5)
    for side in (axes.xaxis, axes.yaxis):
        side.set_major_formatter(lambda coordinate, _: axis.number(coordinate))
        side.set_label_text(f"{axis.title} of {name}", fontsize=_FONT, parse_math=False)


def _tracks(figure: Figure, shown: Shown, axis: Axis) -> None:
    target = shown.prediction.target
    top = _add_axes(figure, 0.55, 0.48 + _MAP, _MAP, 0.26)
    right = _add_axes(figure, 0.58 + _MAP, 0.45, 0.26, _MAP)
    edges = axis.limits[0] + np.arange(len(axis.indices) + 1)
    heights = 0.45 + 0.55 * coverage_track(target, axis)
    for track, direction, bar in ((top, "vertical", top.barh), (right, "horizontal", right.bar)):
        style: dict[str, Any] = {"orientation": direction, "color": colours.COVERAGE}
        track.stairs(heights, edges, baseline=0.45, fill=True, **style)
        for state, start, end in secondary_track(target, axis):
            bar(0.17, end - start, 0.3, start, color=colours.SECONDARY[state])
        track.set_axis_off()
    top.set(xlim=axis.limits, ylim=(0, 1))
    right.set(ylim=axis.limits[::-1], xlim=(0, 1))


def _legend(figure: Figure, shown: Shown, triangle: Triangle) -> None:
    from matplotlib.lines import Line2D

    def entry(key: Key, marker: str = "o") -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, color=key.colour, label=key.label, ms=5)

    def heading(text: str) -> Line2D:
        return entry(Key(text, "none"), "")

    display = shown.display
    kind = "" if display.only == "all" else f", {display.only} only"
    source = f"Top {display.top}" if display.pairs == "predicted" else "The structure’s own"
    entries = [
        heading(f"{source}{kind}\n{shown.legend_title}:"),
        *map(entry, shown.legend),
    ]
    if shown.prediction.target.has_structure:
        entries += [
            heading("\nStructure:"),
            entry(Key(display.definition, colours.NATIVE), "s"),
            entry(Key("not in contact", colours.INK), "x"),
            entry(Key("helix", colours.SECONDARY["H"]), "s"),
            entry(Key("strand", colours.SECONDARY["E"]), "s"),
        ]
    if shown.interface.any():
        entries.append(entry(Key("between copies", colours.INTERFACE), "D"))
    if (background(shown, triangle, Axis.of(shown.prediction.target)) == 1).any():
        entries.append(entry(Key("distance unknown", colours.UNKNOWN), "s"))
    entries.append(entry(Key("alignment coverage", colours.COVERAGE), "s"))
    if triangle.marks and triangle.marks is not shown.marks:
        entries += [heading(f"\nBelow the diagonal:\n{triangle.title}")]
        entries += map(entry, triangle.legend)
    corner = (5.6 / _SIZE[0], (0.5 + _MAP) / _SIZE[1])
    legend = figure.legend(
        handles=entries, loc="upper left", frameon=False, fontsize=_FONT, handletextpad=0.2
    )
    legend.set_bbox_to_anchor(corner)
    for text in legend.get_texts():
        text.set_parse_math(False)
