"""The tabs that set a run against something: the structure, another run, or a whole path."""

from __future__ import annotations

from typing import Any

from panel.viewable import Viewable

from coindca_app.export.command import command_for
from coindca_app.state.store import Store
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.tab import TabView
from coindca_core.display import comparison, precision
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS


class Precision(TabView):
    """The share of the predictions that are right."""

    template = "precision.html"
    watched = ("shown",)

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        if not shown.prediction.target.has_structure:
            return {"ranges": None}
        return {"ranges": shown.prediction.precision(), "levels": precision.by_level(shown)}

    def subject(self) -> object:
        return self.store.shown if self.store.prediction.target.has_structure else None

    def chart(self, charts: Any) -> Viewable:
        store, display = self.store, self.store.display
        rivals = {"this run": store.prediction.scores}
        if store.pinned:
            rivals["pinned run"] = store.pinned.prediction.with_contact(
                display.atom, display.cutoff
            ).scores
        if store.overlay:
            rivals["contact file"] = store.overlay.contacts.scores
        return charts.precision_by_rank(precision.by_rank(store.shown, rivals), store.shown)


class Compare(TabView):
    """What was gained and lost since the pinned run, or else since the last one."""

    template = "compare.html"
    watched = ("shown", "selection")

    def context(self) -> dict[str, Any]:
        store = self.store
        earlier = store.pinned.prediction if store.pinned else store.previous
        if earlier is None:
            return {"groups": {}}
        marks = comparison.changes(store.shown, earlier)
        kinds = (comparison.GAINED, comparison.LOST, comparison.KEPT)
        return {
            "groups": {kind: [mark for mark in marks if mark.key == kind] for kind in kinds},
            "differences": comparison.differences(store.prediction, earlier),
            "selected": set(store.selection.pairs),
        }

    def do_pin(self) -> None:
        self.store.pin()


class SweepPath(TabView):
    """The solve along the whole range of one penalty. A click on a point goes there."""

    template = "sweep.html"
    watched = ("shown", "parameters")

    def __init__(self, store: Store, sweeper: Sweeper) -> None:
        self.sweeper = sweeper
        super().__init__(store, None)
        self.follow(sweeper)

    def context(self) -> dict[str, Any]:
        penalties = METHODS[self.store.parameters.method].penalties
        return {"settings": [SETTINGS[name] for name in penalties], "sweeper": self.sweeper}

    def subject(self) -> object:
        return self.sweeper.setting or None

    def chart(self, charts: Any) -> Viewable:
        return charts.path(self.sweeper, self.store)

    def do_sweep(self, name: str) -> None:
        self.sweeper.start(name)

    def do_stop(self) -> None:
        self.sweeper.stop()


class Run(TabView):
    """The command that repeats the run, and how the solve converged."""

    template = "run.html"
    watched = ("shown",)

    def context(self) -> dict[str, Any]:
        return {"command": command_for(self.store.result, self.store.shown.display)}

    def subject(self) -> object:
        return self.store.prediction.gaps or None

    def chart(self, charts: Any) -> Viewable:
        return charts.convergence(self.store.prediction)
