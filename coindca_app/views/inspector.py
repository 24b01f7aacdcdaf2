"""The tabs under the structure. Only the open one is worked out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel as pn

from coindca_app.export.command import command_for
from coindca_app.state.store import Store
from coindca_app.views.base import View
from coindca_app.views.components import Markup
from coindca_core.display import comparison, precision
from coindca_core.display import pair_report as evidence
from coindca_core.display.marks import Mark, Pair
from coindca_core.prediction.members import Auxiliary

TABS = {
    "contacts": "Contacts",
    "why": "Why?",
    "precision": "Precision",
    "alignment": "Alignment",
    "compare": "Compare",
    "run": "Run",
}


class Inspector(View):
    """A strip of tabs, the `body` of the open tab, and under it a `chart` if the tab has one."""

    template = "tabs.html"
    watched = ("shown", "selection", "tab", "pinned")

    def __init__(self, store: Store) -> None:
        self.body = Markup(self.act, sizing_mode="stretch_width")
        self.chart = pn.Column(sizing_mode="stretch_width", margin=0)
        self.is_large = False
        self.order, self.is_reversed = "rank", False
        self._focus: Pair | None = None
        self._auxiliary = ""
        self._charted: object = None
        super().__init__(store)

    def context(self) -> dict[str, Any]:
        return {"tabs": TABS}

    def refresh(self, *_: Any) -> None:
        super().refresh()
        self.markup.css_classes = ["large"] if self.is_large else []
        if self.store.shown:
            names = getattr(self, f"_{self.store.tab}")()
            self.body.html = self.render(f"{self.store.tab}.html", **names)
            self._draw_chart()

    def _draw_chart(self) -> None:
        shown, tab = self.store.shown, self.store.tab
        subject = (
            (tab, shown, self._auxiliary) if tab in ("precision", "alignment", "run") else None
        )
        if subject == self._charted:
            return
        self._charted = subject
        from coindca_app.views import charts

        prediction, chart = shown.prediction, None
        if tab == "precision" and prediction.target.has_structure:
            chart = charts.precision_by_rank(precision.by_rank(shown, self._rivals()), shown)
        elif tab == "alignment" and prediction.auxiliaries:
            chart = charts.posteriors(prediction.target, self._aligned())
        elif tab == "run" and prediction.gaps:
            chart = charts.convergence(prediction)
        self.chart[:] = [] if chart is None else [chart]

    def _rivals(self) -> dict[str, Any]:
        pinned, overlay = self.store.pinned, self.store.overlay
        return {
            "this run": self.store.shown.prediction.scores,
            **({"pinned run": pinned.scores} if pinned else {}),
            **({"contact file": overlay.scores} if overlay else {}),
        }

    def _aligned(self) -> Auxiliary:
        every = self.store.shown.prediction.auxiliaries
        return next((each for each in every if each.name == self._auxiliary), every[0])

    def _contacts(self) -> dict[str, Any]:
        shown = self.store.shown
        keys: dict[str, Callable[[Mark], Any]] = {
            "rank": lambda mark: mark.rank,
            "pair": lambda mark: mark.pair,
            "score": lambda mark: -mark.score,
            "distance": lambda mark: (
                mark.contact is None,
                0 if mark.contact is None else mark.distance,
            ),
            "level": lambda mark: (
                -len(shown.conservation.supporters(*mark.pair)),
                shown.status(mark.pair),
            ),
        }
        marks = sorted(shown.marks, key=keys[self.order], reverse=self.is_reversed)
        return {"marks": marks, "selected": set(self.store.selection.pairs)}

    def _why(self) -> dict[str, Any]:
        shown = self.store.shown
        pairs = self.store.selection.pairs or [mark.pair for mark in shown.marks[:1]]
        pair = self._focus if self._focus in pairs else next(iter(pairs), None)
        return {"pairs": pairs, "pair": pair, "evidence": pair and evidence.weigh(shown, pair)}

    def _precision(self) -> dict[str, Any]:
        shown = self.store.shown
        if not shown.prediction.target.has_structure:
            return {"ranges": None}
        ranges = shown.prediction.precision(atom=shown.display.atom, cutoff=shown.display.cutoff)
        return {"ranges": ranges, "levels": precision.by_level(shown)}

    def _alignment(self) -> dict[str, Any]:
        prediction, selection = self.store.shown.prediction, self.store.selection
        return {
            "auxiliary": self._aligned() if prediction.auxiliaries else None,
            "columns": evidence.aligned_columns(prediction),
            "selected": {index for pair in selection.pairs for index in pair} | {selection.residue},
        }

    def _compare(self) -> dict[str, Any]:
        shown, pinned = self.store.shown, self.store.pinned
        if pinned is None:
            return {}
        marks = comparison.changes(shown, pinned)
        kinds = (comparison.GAINED, comparison.LOST, comparison.KEPT)
        return {
            "groups": {kind: [mark for mark in marks if mark.key == kind] for kind in kinds},
            "differences": comparison.differences(shown.prediction, pinned),
            "selected": set(self.store.selection.pairs),
        }

    def _run(self) -> dict[str, Any]:
        return {"command": command_for(self.store.result, self.store.shown.display)}

    def do_tab(self, tab: str) -> None:
        if tab in TABS:
            self.store.tab = tab

    def do_enlarge(self) -> None:
        self.is_large = not self.is_large
        self.refresh()

    def do_sort(self, order: str) -> None:
        self.order, self.is_reversed = order, order == self.order and not self.is_reversed
        self.refresh()

    def do_pick(self, i: int, j: int, extend: bool = False) -> None:
        self.store.select({*self.store.selection.pairs} ^ {(i, j)} if extend else [(i, j)])

    def do_residue(self, index: int) -> None:
        self.store.select_residue(index)

    def do_focus(self, i: int, j: int) -> None:
        self._focus = (i, j)
        self.refresh()

    def do_auxiliary(self, name: str) -> None:
        self._auxiliary = name
        self.refresh()

    def do_pin(self) -> None:
        self.store.pin()
