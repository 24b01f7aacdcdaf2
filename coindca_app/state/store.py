"""All the state of one tab. Views read it, watch it and assign to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import param

from coindca_app.state.builder import Builder
from coindca_app.state.runs import Notice, Result, Runs, sequence
from coindca_app.state.worker import Dispatch, Worker, usual_dispatch
from coindca_core import Prediction
from coindca_core.display import Display, comparison
from coindca_core.display.contact_map import (
    Triangle,
    couplings_triangle,
    lower_triangle,
    triangle_choices,
)
from coindca_core.display.marks import Mark, Pair, Shown
from coindca_core.display.saved import FamilyInput, File, Inputs
from coindca_core.display.scene import superposable
from coindca_core.io.contact_files import Contacts


@dataclass(frozen=True)
class Selection:
    """The chosen pairs of 0-based columns, best first, and any residue they were chosen by."""

    pairs: tuple[Pair, ...] = ()
    residue: int | None = None

    def __bool__(self) -> bool:
        return bool(self.pairs) or self.residue is not None


@dataclass(frozen=True)
class ContactOverlay:
    """Another predictor's `contacts` for the same target, and their `file`."""

    file: File
    contacts: Contacts


class Store(Runs):
    """A prediction, how it is looked at, and what is selected. Views that share one are linked.

    Assign to `parameters` to run again in the background, and to `display` or `selection` to change
    the views. `prediction` follows, and can be watched like any parameter.
    """

    display = param.ClassSelector(
        class_=Display, default=Display(triangle="couplings"), instantiate=False
    )
    selection = param.ClassSelector(class_=Selection, default=Selection(), instantiate=False)
    # These three are None only until the first result, before which no view reads them.
    prediction: Any = param.ClassSelector(
        class_=Prediction, doc="The result, for the display's contact."
    )
    shown: Any = param.ClassSelector(
        class_=Shown, doc="It, under as much of the display as applies."
    )
    triangle: Any = param.ClassSelector(
        class_=Triangle, doc="What the map shows below its diagonal."
    )
    previous = param.ClassSelector(class_=Prediction, doc="The run before, of the same target.")
    pinned = param.ClassSelector(class_=Result, doc="An earlier run of the same target.")
    overlay = param.ClassSelector(class_=ContactOverlay)
    prior_numbering = param.String(doc="What the numbers in the user's prior were taken to count.")
    tab = param.String("contacts", doc="The inspector's open tab.")
    tasks = sequence("What is being read or written in the background.")
    kept = sequence("The `work` that was last opened or saved, which a reload would not lose.")

    def __init__(self, find_dispatch: Callable[[], Dispatch] | None = None) -> None:
        self.find_dispatch = find_dispatch or usual_dispatch()
        super().__init__(self.find_dispatch)
        self.builder = Builder(self.find_dispatch, self._derive)
        self.on_close: list[Callable[[], None]] = [self.builder.close]
        self._files = Worker(self.find_dispatch)
        self._closed = False

    @classmethod
    def from_prediction(cls, prediction: Prediction, **display: Any) -> Self:
        """A store that shows `prediction`, with any field of `Display`."""
        entries = tuple(
            FamilyInput(each.family, each.structure.structure if each.structure else None)
            for each in (prediction.target, *prediction.auxiliaries)
        )
        store = cls()
        shown = Shown.of(prediction, {"triangle": store.display.triangle, **display})
        store.builder.build_now(shown)
        store.display = shown.display
        store.restore(Result(Inputs(entries), prediction))
        return store

    @property
    def work(self) -> tuple[object, ...]:
        """What the user has brought or set aside."""
        return self.inputs, self.pinned, self.overlay

    @property
    def changes(self) -> list[Mark]:
        """The top pairs that were gained or lost since the run before."""
        marks = comparison.changes(self.shown, self.previous) if self.previous else []
        return [mark for mark in marks if mark.key != comparison.KEPT]

    @property
    def triangles(self) -> dict[str, str]:
        """The choices for the map's lower triangle, with their titles."""
        choices = triangle_choices(self.shown)
        if self.pinned:
            choices["pinned"] = "The pinned run"
        if self.overlay:
            choices["overlay"] = f"Contacts in {self.overlay.contacts.name}"
        return choices

    def show(self, **choices: Any) -> None:
        """Change any field of the display."""
        self.display = replace(self.display, **choices)

    def select(self, pairs: Iterable[Pair], residue: int | None = None) -> None:
        """Choose `pairs` of 0-based columns, which need not be among the contacts shown."""
        chain = set(self.prediction.target.numbering.chain.tolist())
        valid = {(min(pair), max(pair)) for pair in pairs if len(chain.intersection(pair)) == 2}
        ranked = sorted(valid, key=lambda pair: (-self.prediction.scores[pair], pair))
        self.selection = Selection(tuple(ranked), residue if residue in chain else None)

    def select_residue(self, index: int) -> None:
        """Choose a residue, and the contacts shown that it takes part in."""
        self.select((mark.pair for mark in self.shown.marks if index in mark.pair), index)

    def pin(self) -> None:
        """Keep the result to compare later ones with, or let go of the one that is kept."""
        if self.pinned:
            self.pinned = None
        elif self.result:
            self.param.update(pinned=self.result, display=replace(self.display, triangle="pinned"))

    def background(
        self,
        task: str,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        explain: Callable[[Exception], Notice | None] = Notice.of,
    ) -> None:
        """Do `work` off the page's thread and hand its result to `done`, or show its error."""

        def finish(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(value: Any) -> None:
                if not self._closed:
                    with param.parameterized.batch_call_watchers(self):
                        self.tasks = self.tasks[1:]
                        callback(value)

            return call

        def fail(error: Exception) -> None:
            if notice := explain(error):
                self.report(notice)

        self.tasks = (*self.tasks, task)
        self._files.submit(work, finish(done), finish(fail))

    def close(self) -> None:
        self._closed = True
        for stop in self.on_close:
            stop()
        super().close()

    def run(self) -> None:
        self.builder.cancel()  # The cores are wanted, and its model would be out of date.
        super().run()

    def accept(self, result: Result) -> None:
        old, new = self.result and self.result.prediction, result.prediction
        with param.parameterized.batch_call_watchers(self):
            if old and old.target.family.digest != new.target.family.digest:
                self.param.update(pinned=None, overlay=None, previous=None, selection=Selection())
            elif old and old.scores is not new.scores:
                self.previous = old
            super().accept(result)

    @param.depends("result", "display", "pinned", "overlay", watch=True)
    def _derive(self) -> None:
        if self.result is None:
            return
        shown = Shown(self.result.prediction, self._applicable(self.display))
        shown = replace(shown, folds=self.builder.at_hand(shown, is_idle=not self.progress))
        with param.parameterized.batch_call_watchers(self):
            self.param.update(shown=shown, prediction=shown.prediction)
            self.triangle = self._triangle()
            if self.selection.residue is not None:
                self.select_residue(self.selection.residue)
            else:
                self.select(self.selection.pairs)

    @param.depends("couplings", watch=True)
    def _draw_early(self) -> None:
        if self.shown and self.triangle.zeros is not None:
            self.triangle = self._triangle()

    def _applicable(self, display: Display) -> Display:
        """The display without what this result cannot show. The wish stands for the next one."""
        prediction = self.result.prediction
        has_structure = prediction.target.has_structure
        choices = triangle_choices(
            Shown(prediction, Display(atom=prediction.atom, cutoff=prediction.cutoff))
        )
        can_colour = has_structure or display.colouring != "correctness"
        usual = "couplings" if "couplings" in choices else "scores"
        return replace(
            display,
            colouring=display.colouring if can_colour else "conservation",
            pairs=display.pairs if has_structure else "predicted",
            only=display.only if prediction.admitted else "all",
            triangle=display.triangle if display.triangle in choices else usual,
            superpose=tuple(name for name in superposable(prediction) if name in display.superpose),
        )

    def _triangle(self) -> Triangle:
        choice, shown = self.display.triangle, self.shown
        if choice == "pinned" and self.pinned:
            return comparison.pinned_triangle(shown, self.pinned.prediction, self.triangles[choice])
        if choice == "overlay" and self.overlay:
            return comparison.overlay_triangle(shown, self.overlay.contacts, self.triangles[choice])
        is_same_target = (
            self.inputs.families[0].family.digest == shown.prediction.target.family.digest
        )
        if shown.display.triangle == "couplings" and self.couplings is not None and is_same_target:
            return couplings_triangle(self.couplings, shown.eligible)
        return lower_triangle(shown)
