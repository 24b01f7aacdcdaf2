"""What the map's colours mean, the choice of its lower triangle, and what is selected."""

from __future__ import annotations

from typing import Any

import numpy as np

from coindca_app.views.base import View


class Legend(View):
    """The strip under the map."""

    template = "legend.html"
    watched = ("shown", "triangle", "selection")

    def context(self) -> dict[str, Any]:
        store = self.store
        if store.shown is None:
            return {}
        wanted, target = store.display.triangle, store.shown.prediction.target
        return {
            "triangle": store.triangle,
            "choice": wanted if wanted in store.triangles else store.shown.display.triangle,
            "has_gaps": target.has_structure
            and np.isnan(store.shown.distances.diagonal()[target.numbering.chain]).any(),
        }

    def do_triangle(self, choice: str) -> None:
        self.store.show(triangle=choice)

    def do_clear(self) -> None:
        self.store.select(())
