"""The contacts that are shown, as a table."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from coindca_app.views.tab import TabView
from coindca_core.display.marks import Mark


class ContactTable(TabView):
    """The store's contacts, `height` pixels high. A click selects a row, or sorts by a heading."""

    template = "contacts.html"
    watched = ("shown", "selection")
    order, is_reversed = "", False

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        keys: dict[str, Callable[[Mark], Any]] = {
            "": lambda mark: 0,
            "rank": lambda mark: mark.rank,
            "pair": lambda mark: mark.pair,
            "score": lambda mark: -mark.score,
            "distance": lambda mark: math.inf if mark.contact is None else mark.distance,
            "level": lambda mark: (-shown.conservation.levels[mark.pair], shown.status(mark.pair)),
        }
        marks = sorted(shown.marks, key=keys[self.order], reverse=self.is_reversed)
        return {"marks": marks, "selected": set(self.store.selection.pairs)}

    def do_sort(self, order: str) -> None:
        self.order, self.is_reversed = order, order == self.order and not self.is_reversed
        self.refresh()
