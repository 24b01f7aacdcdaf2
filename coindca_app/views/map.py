"""The contact map and its tracks: three Bokeh figures, built once and then fed new data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh.events import SelectionGeometry, Tap
from panel.viewable import Viewable, Viewer

from coindca_app.state.store import Store
from coindca_app.views.base import framed, number, sized
from coindca_app.views.legend import Legend
from coindca_app.views.map_figures import MARK_FIELDS, MapFigures
from coindca_core.display.comparison import GAINED
from coindca_core.display.contact_map import (
    Axis,
    background,
    coverage_track,
    heat_image,
    secondary_track,
)
from coindca_core.display.marks import Mark, Pair
from coindca_core.support import colours

_REACH = 0.015
"""How near a click must be to a contact, as a share of the map's visible width."""


class ContactMap(Viewer):
    """The store's contact map and its legend, `height` pixels high. Clicks and boxes select."""

    def __init__(self, store: Store, height: int | None = 620) -> None:
        super().__init__()
        self.store = store
        self.figures = figures = MapFigures()
        self._pane, top, left = (
            pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0)
            for figure in (figures.map, figures.top, figures.left)
        )
        self._axis = Axis(np.arange(0), [], 0, "")
        figures.map.on_event(Tap, self._tap)
        figures.map.on_event(SelectionGeometry, self._box)
        parts = {"top_track": top, "left_track": left, "map": self._pane, "legend": Legend(store)}
        self._frame = framed("map.html", parts, **sized(height))
        store.param.watch(self._refresh, ["shown", "triangle", "selection"])
        self._refresh()

    def __panel__(self) -> Viewable:
        return self._frame

    def _refresh(self, *events: Any) -> None:
        if self.store.shown is None:
            return
        with pn.io.unlocked():  # A widget or a chart may change the store without Bokeh's lock.
            if {event.name for event in events} != {"selection"}:
                self._draw_frame()
                self._draw_contacts()
            self._draw_selection()
        pn.io.push_notebook(self._pane)

    def _draw_frame(self) -> None:
        target, figures = self.store.shown.prediction.target, self.figures
        old, self._axis = self._axis, Axis.of(target)
        axis = self._axis
        if axis.limits != old.limits:
            figures.set_limits(*axis.limits)
        labels = self.store.shown.labels
        figures.feed(
            "residues",
            place=axis.origin + np.arange(len(axis.indices)),
            number=axis.numbers,
            label=[labels[index] if index >= 0 else "not in a column" for index in axis.indices],
            coverage=coverage_track(target, axis),
        )
        figures.feed("boundaries", place=list(axis.boundaries))
        runs = secondary_track(target, axis)
        figures.feed(
            "secondary",
            start=[start for _, start, _ in runs],
            end=[end for _, _, end in runs],
            colour=[colours.SECONDARY[state] for state, _, _ in runs],
        )

    def _draw_contacts(self) -> None:
        shown, triangle, axis = self.store.shown, self.store.triangle, self._axis
        frame = {"corner": [axis.limits[0]], "side": [len(axis.indices)]}
        self.figures.feed("background", image=[background(shown, triangle, axis)], **frame)
        heat, self.figures.heat_colours.high = heat_image(triangle, axis)
        self.figures.feed("heat", image=[heat], title=[triangle.title], **frame)
        rows = self._rows(shown.marks, below=False) + self._rows(triangle.marks, below=True)
        columns = {name: [row[name] for row in reversed(rows)] for name in MARK_FIELDS}
        self.figures.feed("marks", **columns)
        changes = (
            self.store.changes
            if shown.marks and shown.display.only == "all" and shown.display.pairs == "predicted"
            else []
        )
        x, y = axis.places([mark.pair for mark in changes])
        shapes = ["circle" if mark.key == GAINED else "square" for mark in changes]
        self.figures.feed(
            "changes", x=x, y=y, marker=shapes, colour=[m.key.colour for m in changes]
        )

    def _rows(self, marks: Sequence[Mark], *, below: bool) -> list[dict[str, Any]]:
        shown, triangle = self.store.shown, self.store.triangle
        is_ours = marks is shown.marks
        xs, ys = self._axis.places([mark.pair for mark in marks])[:: -1 if below else 1]
        return [
            {
                "x": int(x),
                "y": int(y),
                "colour": mark.key.colour,
                "marker": mark.shape,
                "stroke": 0 if mark.shape == "circle" else 1.5,
                "name": shown.name(mark.pair),
                "score": f"{shown.score_name if is_ours else 'Score'} {number(mark.score)}, "
                f"rank {mark.rank}",
                "distance": _distance(mark),
                "support": self._support(mark)
                if is_ours
                else f"{triangle.title}: {mark.key.label}",
            }
            for mark, x, y in zip(marks, xs, ys, strict=True)
        ]

    def _support(self, mark: Mark) -> str:
        shown = self.store.shown
        if supporters := shown.conservation.supporters(*mark.pair):
            judges = shown.conservation.judges[mark.pair]
            level = f"{len(supporters)} of the {judges} that can judge it"
            return f"Conserved in {', '.join(supporters)}: {level}"
        return (
            shown.conservation.explain(*mark.pair).capitalize() if shown.conservation.names else ""
        )

    def _draw_selection(self) -> None:
        selection = self.store.selection
        x, y = self._axis.places(selection.pairs)
        self.figures.feed("selected", x=np.concatenate([x, y]), y=np.concatenate([y, x]))
        lone = selection.pairs[0] if len(selection.pairs) == 1 else ()
        residues = lone if selection.residue is None else [selection.residue]
        self.figures.feed("guides", place=self._axis.coordinates(residues))

    def _visible(self) -> tuple[list[Pair], np.ndarray]:
        """The pair and the position of every mark on the map."""
        above = [mark.pair for mark in self.store.shown.marks]
        below = [mark.pair for mark in self.store.triangle.marks]
        places = np.hstack([self._axis.places(above), self._axis.places(below)[::-1]])
        return above + below, places.T

    def _tap(self, event: Any) -> None:
        """Choose the nearest mark, else a filled cell, else on the diagonal a residue."""
        store, axis = self.store, self._axis
        column, row = (round(value) - axis.origin for value in (event.x, event.y))
        if store.shown is None or min(column, row) < 0 or max(column, row) >= len(axis.indices):
            return
        pairs, places = self._visible()
        gaps = np.hypot(*(places - (event.x, event.y)).T)
        first, second = axis.indices[[row, column]].tolist()
        if gaps.min(initial=np.inf) <= max(_REACH * self.figures.visible_width, 0.7):
            store.select([pairs[gaps.argmin()]])
        elif row == column:
            store.select_residue(first)
        else:
            is_heat = row > column and store.triangle.heat is not None
            is_filled = is_heat or background(store.shown, store.triangle, axis)[row, column]
            store.select([(first, second)] if is_filled else [])

    def _box(self, event: Any) -> None:
        box = event.geometry
        if self.store.shown is None or not event.final or box["type"] != "rect":
            return
        low, high = np.sort([(box["x0"], box["y0"]), (box["x1"], box["y1"])], axis=0)
        pairs, places = self._visible()
        inside = ((low <= places) & (places <= high)).all(axis=1)
        self.store.select(pair for pair, chosen in zip(pairs, inside, strict=True) if chosen)


def _distance(mark: Mark) -> str:
    if mark.contact is None:
        return "Distance unknown"
    if mark.interface:
        return f"{mark.distance:.1f} Å apart between two copies: an interface contact"
    return f"{mark.distance:.1f} Å apart: {'in contact' if mark.contact else 'not in contact'}"
