"""The empty Bokeh figures of the contact map."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh import models
from bokeh.models.annotations import Slope
from bokeh.plotting import figure

from coindca_core.display.contact_map import BACKGROUND
from coindca_core.support import colours

MARK_FIELDS = ("x", "y", "colour", "marker", "stroke", "name", "score", "distance", "support")
FONT = "system-ui, sans-serif"

_FIELDS = {
    "marks": MARK_FIELDS,
    "background": ("image", "corner", "side"),
    "heat": ("image", "corner", "side", "title"),
    "selected": ("x", "y"),
    "changes": ("x", "y", "marker", "colour"),
    "guides": ("place",),
    "boundaries": ("place",),
    "residues": ("place", "number", "label", "coverage"),
    "secondary": ("start", "end", "colour"),
}
_TOOLBAR, _FOOT = 32, 7
"""The pixels to the right of the map and below it, which the style sheet allows for."""
_TOOLBAR_STYLE = """
.bk-divider { display: none; }
.bk-OnOffButton.bk-active { --active-tool-highlight: transparent; background: #e8f1fb; }
"""
_TIP = '<div style="font: 12px/1.45 system-ui, sans-serif; max-width: 260px">{}</div>'
_RESIDUE = "return source.data.{}[Math.round({}) - source.data.place[0]] ?? ''"
_RESIZE = """
const cell = plot.inner_width / Math.abs(plot.x_range.end - plot.x_range.start)
const size = Math.min(Math.max(1.08 * cell, 4.2), 18)
if (Number.isFinite(size) && size != marks.size.value) {
  marks.size = {value: size}
  selected.size = {value: size + 6}
  changes.size = {value: size + 3}
}
"""


class MapFigures:
    """The `map`, with a track on its `top` and its `left` that zoom with it."""

    def __init__(self) -> None:
        self.sources = {
            name: models.ColumnDataSource(
                {field: [] for field in fields}, name=name, syncable=False
            )
            for name, fields in _FIELDS.items()
        }
        self.heat_colours = models.LinearColorMapper(
            palette=colours.ramp(colours.HEAT, 64), low=0, high=1, nan_color=(0, 0, 0, 0)
        )
        self._across, self._down = models.Range1d(start=0, end=1), models.Range1d(start=1, end=0)
        for axis, code in ((self._across, "start, end"), (self._down, "end, start")):
            # The browser clips a new start and end to the old bounds, if those arrive last.
            refit = f"const [{code}] = cb_obj.bounds; setTimeout(() => cb_obj.setv({{start, end}}))"
            axis.js_on_change("bounds", models.CustomJS(code=refit))
        self.map = self._map()
        self.top, self.left = self._track(is_top=True), self._track(is_top=False)

    @property
    def visible_width(self) -> float:
        """How many residues are in view."""
        across: Any = self._across
        return float(across.end - across.start)

    def feed(self, source: str, /, **columns: Any) -> None:
        """Replace the data of a source, unless it is the same."""
        old: Any = self.sources[source].data
        if not all(_same(old[name], values) for name, values in columns.items()):
            self.sources[source].data = columns

    def set_limits(self, low: float, high: float) -> None:
        """Show a whole chain, and keep zooming within it."""
        for axis, start, end in ((self._across, low, high), (self._down, high, low)):
            axis.update(start=start, end=end, reset_start=start, reset_end=end, bounds=(low, high))

    def _map(self) -> figure:
        plot: Any = _figure(self._across, self._down, name="map", toolbar_location="right")
        plot.update(
            outline_line_color="#c9ced8", min_border_right=_TOOLBAR, min_border_bottom=_FOOT
        )
        plot.axis.visible = False
        for grid in plot.grid:
            grid.update(visible=True, ticker=_ticker(), grid_line_color="#eef0f4", level="image")
        place: dict[str, Any] = {"x": "corner", "y": "corner", "dw": "side", "dh": "side"}
        shades = models.LinearColorMapper(palette=list(BACKGROUND), low=0, high=3)
        plot.image("image", source=self.sources["background"], color_mapper=shades, **place)
        heat = plot.image(
            "image", source=self.sources["heat"], color_mapper=self.heat_colours, **place
        )
        plot.add_layout(Slope(gradient=1, y_intercept=0, line_color="#b3bac6"))
        guide: dict[str, Any] = {
            "source": self.sources["guides"],
            "line_color": colours.SELECTED,
            "line_alpha": 0.3,
        }
        for span in (plot.hspan, plot.vspan):
            span("place", **guide)
            span("place", source=self.sources["boundaries"], line_color=colours.INK)
        marks = plot.scatter(
            "x", "y", source=self.sources["marks"], size=6,
            marker="marker", color="colour", line_width="stroke",
        )  # fmt: skip
        marks.nonselection_glyph = marks.selection_glyph = None
        selected = plot.scatter(
            "x", "y", source=self.sources["selected"], size=12,
            fill_color=None, line_color=colours.SELECTED, line_width=1.8,
        )  # fmt: skip
        changes = plot.scatter(
            "x", "y", source=self.sources["changes"], size=9,
            marker="marker", fill_color=None, line_color="colour", line_width=1.1,
        )  # fmt: skip
        glyphs = {"marks": marks.glyph, "selected": selected.glyph, "changes": changes.glyph}
        resize = models.CustomJS(args={"plot": plot, **glyphs}, code=_RESIZE)
        plot.js_on_change("inner_width", resize)
        self._across.js_on_change("end", resize)
        self._add_tools(plot, marks, heat)
        return plot

    def _add_tools(self, plot: figure, marks: Any, heat: Any) -> None:
        residue = self._lookup(models.CustomJSHover, "label", "value")
        box = models.BoxSelectTool(renderers=[marks], description="Drag a box to select")
        zoom = models.WheelZoomTool(maintain_focus=False, visible=False)
        plot.add_tools(
            box,
            models.PanTool(description="Drag to move"),
            zoom,
            models.ResetTool(description="Show the whole map"),
            models.HoverTool(
                renderers=[marks],
                tooltips=_TIP.format("<b>@name</b><br>@score<br>@distance<br>@support"),
                visible=False,
                limit=2,
            ),
            models.HoverTool(
                renderers=[heat],
                tooltips=_TIP.format("<b>$x{r}–$y{r}</b><br>@title: @image{0.00}"),
                formatters={"$x": residue, "$y": residue},
                filters={"@image": models.CustomJS(code="return !Number.isNaN(cb_data.value)")},
                visible=False,
            ),
        )
        plot.toolbar.update(
            logo=None, active_drag=box, active_scroll=zoom, stylesheets=[_TOOLBAR_STYLE]
        )

    def _track(self, *, is_top: bool) -> figure:
        """Alignment coverage as bars, beside the secondary structure."""
        residues, secondary = self.sources["residues"], self.sources["secondary"]
        height = models.Range1d(start=-0.9, end=1) if is_top else models.Range1d(start=1, end=-0.9)
        cover: dict[str, Any] = {"source": residues, "color": colours.COVERAGE, "line_width": 0.5}
        runs: dict[str, Any] = {"source": secondary, "color": "colour", "line_width": 0}
        if is_top:
            plot = _figure(self._across, height, x_axis_location="above", y_axis_location=None)
            plot.min_border_right = _TOOLBAR
            bars: Any = plot.vbar(x="place", width=1, top="coverage", **cover)
            plot.quad(left="start", right="end", bottom=-0.72, top=-0.18, **runs)
        else:
            plot = _figure(height, self._down, x_axis_location=None)
            plot.update(min_border_bottom=_FOOT, min_border_left=32)
            bars = plot.hbar(y="place", height=1, right="coverage", **cover)
            plot.quad(top="start", bottom="end", left=-0.72, right=-0.18, **runs)
        tip = _TIP.format("<b>@label</b>: present in @coverage{0%} of the rows")
        plot.add_tools(models.HoverTool(renderers=[bars], tooltips=tip))
        plot.axis.update(
            ticker=_ticker(),
            formatter=self._lookup(models.CustomJSTickFormatter, "number", "tick"),
            axis_line_color=None,
            major_tick_out=0,
            major_tick_line_color=None,
            major_label_standoff=2,
            major_label_text_color=colours.MUTED,
            major_label_text_font=FONT,
        )
        return plot

    def _lookup(self, kind: type, field: str, coordinate: str) -> Any:
        """A formatter that gives a `field` of the residue at a coordinate."""
        code = _RESIDUE.format(field, coordinate)
        return kind(args={"source": self.sources["residues"]}, code=code)


def _figure(across: models.Range1d, down: models.Range1d, **options: Any) -> figure:
    defaults: dict[str, Any] = {
        "toolbar_location": None,
        "outline_line_color": None,
        "min_border": 0,
        "tools": "",
    }
    plot = figure(x_range=across, y_range=down, sizing_mode="stretch_both", **defaults | options)
    plot.grid.visible = False
    return plot


def _ticker() -> models.BasicTicker:
    return models.BasicTicker(min_interval=1, num_minor_ticks=0, desired_num_ticks=7)


def _same(old: Any, new: Any) -> bool:
    old, new = np.asarray(old), np.asarray(new)
    return np.array_equal(old, new, equal_nan=old.dtype.kind == new.dtype.kind == "f")
