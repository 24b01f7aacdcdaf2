"""What the inspector's tabs share."""

from __future__ import annotations

from typing import Any

import panel as pn
from panel.viewable import Viewable

from coindca_app.state.store import Store
from coindca_app.views.base import View, sized


class TabView(View):
    """A template with perhaps a chart under it, in a box that scrolls by itself."""

    def __init__(self, store: Store, height: int | None = 360) -> None:
        self._chart = pn.Column(sizing_mode="stretch_width", margin=0)
        self._charted: object = None
        super().__init__(store)
        styles = {"overflow": "auto", "scrollbar-width": "thin", "min-height": "0"}
        self.box = pn.Column(self.markup, self._chart, margin=0, styles=styles, **sized(height))

    def __panel__(self) -> Viewable:
        return self.box

    def subject(self) -> object:
        """What the chart depends on, or None if there is none."""
        return None

    def chart(self, charts: Any) -> Viewable:
        """Draw it with the module `charts`, which is slow to import."""
        raise NotImplementedError

    def refresh(self) -> None:
        if self.store.shown is None:
            return
        super().refresh()
        if (subject := self.subject()) != self._charted:
            from coindca_app.views import charts

            self._charted = subject
            self._chart[:] = [] if subject is None else [self.chart(charts)]

    def do_pick(self, i: int, j: int, extend: bool = False) -> None:
        self.store.select({*self.store.selection.pairs} ^ {(i, j)} if extend else [(i, j)])
