"""The display controls, which never start a run."""

from __future__ import annotations

from typing import Any

from coindca_app.views.base import View, typed_number
from coindca_core.display import Display

_DEPTHS = (0.1, 0.2, 0.5, 1.0, 1.5, 2.0, 3.0)
_SEPARATIONS = (3, 6, 13, 25)


class Toolbar(View):
    """Filter, depth, colouring, separation and contact definition."""

    template = "toolbar.html"
    watched = ("shown", "display")

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        display = shown.display if shown else self.store.display
        return {
            "display": display,
            "depths": {
                **{depth: Display(depth=depth).top for depth in sorted({*_DEPTHS, display.depth})},
                "structure": "structure’s own",
            },
            "separations": sorted({*_SEPARATIONS, display.min_separation}),
        }

    def do_top(self, choice: str) -> None:
        if choice == "structure":
            self.store.show(pairs=choice)
        else:
            self.store.show(pairs="predicted", depth=typed_number(choice, float, "The depth"))

    def do_show(self, name: str, text: str) -> None:
        kind = type(getattr(Display(), name))
        label = "The contact distance" if name == "cutoff" else name
        self.store.show(**{name: text if kind is str else typed_number(text, kind, label)})
