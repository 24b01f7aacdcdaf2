"""The tabs that explain one result: a pair's evidence, the differences, and the alignment."""

from __future__ import annotations

from typing import Any

from panel.viewable import Viewable

from coindca_app.views.base import typed_number
from coindca_app.views.tab import TabView
from coindca_core.display.distance_plot import distance_plot
from coindca_core.display.marks import Pair
from coindca_core.display.pair_report import aligned_columns, weigh
from coindca_core.prediction.members import Auxiliary
from coindca_core.sources.examples import example_names, load_example


class Why(TabView):
    """What each family says of the selected pair."""

    template = "why.html"
    watched = ("shown", "selection")
    focus: Pair | None = None

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        pairs = self.store.selection.pairs or [mark.pair for mark in shown.marks[:1]]
        pair = self.focus if self.focus in pairs else next(iter(pairs), None)
        return {"pairs": pairs, "pair": pair, "evidence": pair and weigh(shown, pair)}

    def do_focus(self, i: int, j: int) -> None:
        self.focus = (i, j)
        self.refresh()


class _OnOneRelative(TabView):
    watched = ("shown", "selection")
    chosen = ""

    def choose(self, among: tuple[Auxiliary, ...]) -> Auxiliary | None:
        return next((each for each in among if each.name == self.chosen), next(iter(among), None))

    def do_auxiliary(self, name: str) -> None:
        self.chosen = name
        self.refresh()


class Differences(_OnOneRelative):
    """The regions that the target has to itself, and its distances against a relative's."""

    template = "differences.html"

    def context(self) -> dict[str, Any]:
        example = self.store.result.inputs.example
        return {
            "auxiliary": self.choose(self.store.prediction.admitted),
            "lesson": load_example(example).lesson if example in example_names() else "",
        }

    def subject(self) -> object:
        auxiliary = self.choose(self.store.prediction.admitted)
        return auxiliary and (self.store.shown, auxiliary.name)

    def chart(self, charts: Any) -> Viewable:
        auxiliary = self.choose(self.store.prediction.admitted)
        assert auxiliary is not None
        return charts.distances(distance_plot(self.store.shown, auxiliary.name), self.store)

    def do_region(self, place: int) -> None:
        for region in self.store.shown.regions[place : place + 1]:
            self.store.select(region.pairs)

    def do_margin(self, text: str) -> None:
        self.store.show(margin=typed_number(text, float, "The margin"))


class Alignment(_OnOneRelative):
    """How the families line up."""

    template = "alignment.html"

    def context(self) -> dict[str, Any]:
        prediction, selection = self.store.prediction, self.store.selection
        return {
            "auxiliary": self.choose(prediction.auxiliaries),
            "columns": aligned_columns(prediction),
            "selected": {index for pair in selection.pairs for index in pair} | {selection.residue},
        }

    def subject(self) -> object:
        auxiliary = self.choose(self.store.prediction.auxiliaries)
        return auxiliary and auxiliary.column_map

    def chart(self, charts: Any) -> Viewable:
        prediction = self.store.prediction
        return charts.posteriors(prediction.target, self.choose(prediction.auxiliaries))

    def do_residue(self, index: int) -> None:
        self.store.select_residue(index)
