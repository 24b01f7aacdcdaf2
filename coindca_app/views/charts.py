"""The inspector's HoloViews charts. HoloViews is slow to import, so this is loaded on first use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn

from coindca_app.views.map_figures import FONT
from coindca_core import Prediction
from coindca_core.display.marks import Shown
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.support import colours
from coindca_core.support.arrays import Floats


def precision_by_rank(curves: Mapping[str, Floats], shown: Shown) -> pn.pane.HoloViews:
    """The share of right pairs down the ranking, with the top that is shown marked."""
    lines = [
        hv.Curve(
            (np.arange(1, len(curve) + 1), 100 * curve), "Best pairs taken", "Right (%)", label=name
        ).opts(color=colour, tools=["hover"], backend="bokeh")
        for (name, curve), colour in zip(curves.items(), _LINES, strict=False)
    ]
    chart = hv.Overlay([*lines, _dashed(hv.VLine(len(shown.best)))])
    legend = {"orientation": "horizontal", "border_line_color": None, "padding": 0, "margin": 2}
    return _pane(
        chart,
        title="",
        ylim=(0, 102),
        show_legend=len(curves) > 1,
        legend_position="top",
        legend_opts=legend,
    )


def convergence(prediction: Prediction) -> pn.pane.HoloViews:
    """The duality gap at each iteration, above the tolerance."""
    tolerance = prediction.parameters.tolerance
    gaps = np.maximum(prediction.gaps, tolerance / 100)
    curve = hv.Curve((np.arange(1, len(gaps) + 1), gaps), "Step", "Duality gap")
    points = hv.Scatter(curve).opts(color=colours.PLAIN, size=5, tools=["hover"], backend="bokeh")
    line = curve.opts(color=colours.PLAIN, backend="bokeh")
    exponents = np.log10([*gaps, tolerance])
    decades = range(int(np.floor(exponents.min() - 0.1)), int(np.ceil(exponents.max() + 0.1)) + 1)
    ticks = [(10.0**decade, f"1e{decade}") for decade in decades]
    chart = line * points * _dashed(hv.HLine(tolerance))
    return _pane(
        chart,
        logy=True,
        yticks=ticks,
        ylim=(ticks[0][0], ticks[-1][0]),
        xlim=(0, max(len(gaps) + 1, 10)),
    )


def posteriors(target: Member, auxiliary: Auxiliary) -> pn.pane.HoloViews:
    """The probability that each of the target's columns matches each of an auxiliary's."""
    image = hv.Image(
        (target.numbering.columns, auxiliary.numbering.columns, auxiliary.posteriors.T),
        ["Target's column", "Auxiliary's column"],
        "Posterior",
    )
    palette = colours.ramp(["#ffffff", *colours.LEVELS], 64)
    style = {
        "cmap": palette,
        "clim": (0, 1),
        "colorbar": True,
        "colorbar_opts": {"width": 10, "title": ""},
    }
    return _pane(image, height=260, tools=["hover"], invert_yaxis=True, **style)


_LINES = (colours.PLAIN, colours.SPECIFIC, colours.UNJUDGED)


def _dashed(line: Any) -> Any:
    return line.opts(color=colours.MUTED, line_dash="dashed", line_width=1, backend="bokeh")


def _pane(chart: Any, height: int = 190, **options: Any) -> pn.pane.HoloViews:
    plain: dict[str, Any] = {
        "toolbar": None,
        "default_tools": [],
        "active_tools": [],
        "shared_axes": False,
    }
    chart = chart.opts(
        responsive=True, height=height, hooks=[_restyle], backend="bokeh", **plain, **options
    )
    return pn.pane.HoloViews(chart, backend="bokeh", sizing_mode="stretch_width", margin=(0, 12))


def _restyle(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.outline_line_color = None
    figure.toolbar.active_drag = figure.toolbar.active_scroll = None
    for axis in figure.axis:
        axis.update(
            axis_line_color="#c9ced8",
            major_tick_line_color="#c9ced8",
            minor_tick_line_color=None,
            major_label_text_color=colours.MUTED,
            major_label_text_font=FONT,
            axis_label_text_color=colours.MUTED,
            axis_label_text_font=FONT,
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )
