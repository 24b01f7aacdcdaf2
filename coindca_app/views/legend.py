"""What the map's colours mean, the choice of its lower triangle, and what is selected."""

from __future__ import annotations

from collections import Counter
from typing import Any

from coindca_app.views.base import View
from coindca_core.display.comparison import GAINED, LOST
from coindca_core.display.contact_map import Axis, background, heat_image


class Legend(View):
    """The strip under the map."""

    template = "legend.html"
    watched = ("shown", "triangle", "selection")

    def context(self) -> dict[str, Any]:
        store = self.store
        if store.shown is None:
            return {}
        wanted, axis = store.display.triangle, Axis.of(store.shown.prediction.target)
        return {
            "triangle": store.triangle,
            "darkest": heat_image(store.triangle, axis)[1],
            "choice": wanted if wanted in store.triangles else store.shown.display.triangle,
            "has_gaps": (background(store.shown, store.triangle, axis) == 1).any(),
            "changes": Counter(mark.key.label for mark in store.changes),
            "gained": GAINED,
            "lost": LOST,
        }

    def do_triangle(self, choice: str) -> None:
        self.store.show(triangle=choice)

    def do_why(self) -> None:
        self.store.tab = "why"

    def do_region(self) -> None:
        self.store.select(self.store.shown.regions[0].pairs)
        if not set(self.store.selection.pairs) & {mark.pair for mark in self.store.shown.marks}:
            self.store.show(only="family-specific")
        self.store.tab = "differences"

    def do_clear(self) -> None:
        self.store.select(())
