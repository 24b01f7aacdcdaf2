"""The tabs under the structure. Each is made when first opened, and rests while it is shut."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel as pn

from coindca_app.state.store import Store
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.base import View
from coindca_app.views.comparisons import Compare, Precision, Run, SweepPath
from coindca_app.views.explanations import Alignment, Differences, Why
from coindca_app.views.tab import TabView
from coindca_app.views.table import ContactTable

TABS: dict[str, tuple[str, Callable[..., TabView]]] = {
    "contacts": ("Contacts", ContactTable),
    "why": ("Why?", Why),
    "differences": ("Differences", Differences),
    "precision": ("Precision", Precision),
    "alignment": ("Alignment", Alignment),
    "compare": ("Compare", Compare),
    "sweep": ("Sweep", SweepPath),
    "run": ("Run", Run),
}


class Inspector(View):
    """A strip of tabs. Their `views` lie in `body`."""

    template = "tabs.html"
    watched = ("tab",)

    def __init__(self, store: Store, sweeper: Sweeper) -> None:
        self.body = pn.Column(sizing_mode="stretch_both", margin=0, styles={"min-height": "0"})
        self.views: dict[str, TabView] = {}
        self.is_large = False
        self._sweeper = sweeper
        super().__init__(store)

    def context(self) -> dict[str, Any]:
        return {"tabs": {name: label for name, (label, _) in TABS.items()}}

    def refresh(self) -> None:
        super().refresh()
        self.markup.css_classes = ["large"] if self.is_large else []
        tab = self.store.tab
        if tab in self.views:
            self.views[tab].refresh()
        else:
            self.views[tab] = TABS[tab][1](self.store, self._sweeper if tab == "sweep" else None)
            self.body.append(self.views[tab].box)
        for name, view in self.views.items():
            view.is_open = view.box.visible = name == tab

    def do_tab(self, tab: str) -> None:
        if tab in TABS:
            self.store.tab = tab

    def do_enlarge(self) -> None:
        self.is_large = not self.is_large
        self.refresh()
