"""The inspector's HoloViews charts. HoloViews is slow to import, so this is loaded on first use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.events import Tap

from coindca_app.state.store import Selection, Store
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.map_figures import FONT
from coindca_core import Parameters, Prediction
from coindca_core.display.distance_plot import NO_EQUIVALENT, TICKS, DistancePlot
from coindca_core.display.marks import Shown
from coindca_core.inference.parameters import SETTINGS
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.prediction.sweeps import Point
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
    return _pane(chart, ylim=(0, 102), show_legend=len(curves) > 1, **_LEGEND)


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
    style: dict[str, Any] = {
        "cmap": palette,
        "clim": (0, 1),
        "colorbar": True,
        "colorbar_opts": {"width": 10, "title": ""},
    }
    return _pane(image, height=260, tools=["hover"], invert_yaxis=True, **style)


def distances(plot: DistancePlot, store: Store) -> pn.pane.HoloViews:
    """Each pair's distance here against there. A click selects it, and the selection is ringed."""
    shown, places = store.shown, np.column_stack([plot.here, plot.there])
    names = [shown.name(mark.pair) for mark in plot.marks]
    axes = [
        hv.Dimension(key, label=_plain(title)) for key, title in zip("xy", plot.titles, strict=True)
    ]
    points = hv.Points(
        (*places.T, names, plot.findings, plot.colours), axes, ["pair", "finding", "colour"]
    ).opts(
        color="colour",
        size=6,
        alpha=0.8,
        tools=["hover"],
        hover_tooltips="<b>@pair</b>: @finding",
        backend="bokeh",
    )

    def ringed(selection: Selection) -> hv.Points:
        chosen = [mark.pair in selection.pairs for mark in plot.marks]
        return hv.Points(places[np.array(chosen, dtype=bool)], axes).opts(**_RING, backend="bokeh")

    def pick(x: float, y: float) -> None:
        gaps = np.hypot(*((places - (x, y)) / (_span(plot.here), NO_EQUIVALENT)).T)
        store.select([plot.marks[gaps.argmin()].pair] if gaps.min(initial=1) < 0.06 else [])

    limits = hv.VLine(shown.display.cutoff), hv.HLine(shown.display.cutoff + shown.display.margin)
    selected = hv.DynamicMap(ringed, streams=[hv.streams.Params(store, ["selection"])])
    chart = points * _dashed(limits[0]) * _dashed(limits[1]) * selected
    return _pane(
        chart,
        220,
        pick,
        name="distances",
        yticks=list(TICKS.items()),
        ylim=(2, NO_EQUIVALENT + 1.5),
    )


def path(sweeper: Sweeper, store: Store) -> pn.pane.HoloViews:
    """A sweep, as its points arrive, with the present value dashed. A click goes to a point."""
    setting = SETTINGS[sweeper.setting]
    low, high = setting.slider or (1, 1)
    axes = hv.Dimension("value", label=setting.label), hv.Dimension("share", label="Share (%)")

    def lines(points: tuple[Point, ...], parameters: Parameters) -> hv.Overlay:
        parts = []
        for (name, label), colour in zip(_PATHS.items(), _LINES, strict=True):
            data = [(point.value, 100 * getattr(point, name)) for point in points]
            for kind, style in ((hv.Curve, {}), (hv.Scatter, {"size": 7})):
                parts.append(
                    kind(data, *axes, label=label).opts(color=colour, backend="bokeh", **style)
                )
        return hv.Overlay([*parts, _dashed(hv.VLine(max(getattr(parameters, setting.name), low)))])

    def pick(x: float, _: float) -> None:
        if sweeper.points and x > 0:
            nearest = min(sweeper.points, key=lambda point: abs(np.log(point.value / x)))
            store.adjust(**{setting.name: nearest.value})

    streams = [hv.streams.Params(sweeper, ["points"]), hv.streams.Params(store, ["parameters"])]
    ticks = [(10.0**n, f"1e{n}" if n < -2 else f"{10.0**n:g}") for n in range(-5, 1)]
    frame: dict[str, Any] = {
        "logx": True,
        "xlim": (low / 1.4, high * 1.4),
        "ylim": (-4, 104),
        "xticks": ticks,
    }
    return _pane(hv.DynamicMap(lines, streams=streams), 200, pick, name="path", **frame, **_LEGEND)


_PATHS = {"coupled": "pairs coupled", "overlap": "overlap of families", "precision": "precision"}
_RING = {"size": 12, "fill_alpha": 0, "line_color": colours.SELECTED, "line_width": 1.8}
_LEGEND: dict[str, Any] = {
    "title": "",
    "legend_position": "top",
    "legend_opts": {
        "orientation": "horizontal",
        "border_line_color": None,
        "padding": 0,
        "margin": 2,
        "label_text_font_size": "11px",
        "click_policy": "none",
    },
}
_LINES = (colours.PLAIN, colours.SPECIFIC, colours.UNJUDGED)


def _dashed(line: Any) -> Any:
    return line.opts(color=colours.MUTED, line_dash="dashed", line_width=1, backend="bokeh")


def _plain(title: str) -> str:
    """Bokeh would typeset what lies between dollars or after a backslash."""
    return title.replace("$", "\N{FULLWIDTH DOLLAR SIGN}").replace("\\", "/")


def _span(values: Floats) -> float:
    return float(np.ptp(values)) + 1 if len(values) else 1.0


def _pane(
    chart: Any,
    height: int = 190,
    on_click: Callable[[float, float], None] | None = None,
    name: str = "",
    **options: Any,
) -> pn.pane.HoloViews:
    def connect(plot: Any, _: Any) -> None:
        if on_click and plot.state.name != name:
            plot.state.name = name
            plot.state.on_event(Tap, lambda event: on_click(event.x, event.y))

    plain: dict[str, Any] = {
        "toolbar": None,
        "default_tools": [],
        "active_tools": [],
        "shared_axes": False,
    }
    chart = chart.opts(
        responsive=True,
        height=height,
        hooks=[_restyle, connect],
        backend="bokeh",
        **plain,
        **options,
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
