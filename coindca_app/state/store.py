"""All the state of one tab. Views read it, watch it and call its methods."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import param

from coindca_app.state.runs import Notice, Result, Runs
from coindca_app.state.worker import Dispatch, Worker
from coindca_core.display import Display, comparison
from coindca_core.display.contact_map import Triangle, lower_triangle, triangle_choices
from coindca_core.display.marks import Pair, Shown
from coindca_core.display.scene import superposable


@dataclass(frozen=True)
class Selection:
    """The chosen pairs, best first, and the residue that they were chosen by, if any."""

    pairs: tuple[Pair, ...] = ()
    residue: int | None = None

    def __bool__(self) -> bool:
        return bool(self.pairs) or self.residue is not None


class Store(Runs):
    """Adds to `Runs` how the result is looked at. None of that ever starts a run."""

    display = param.Parameter(Display(), doc="What the user asked to see.")
    shown = param.Parameter(None, doc="The result, under as much of the display as applies to it.")
    triangle = param.Parameter(None, doc="What the map shows below its diagonal.")
    selection = param.Parameter(Selection())
    pinned = param.Parameter(None, doc="An earlier Prediction of the same target.")
    overlay = param.Parameter(None, doc="Another predictor's contacts for the same target.")
    prior_numbering = param.String(doc="What the numbers in the user's prior were taken to count.")
    tab = param.String("contacts", doc="The inspector's open tab.")
    tasks = param.Parameter((), doc="What is being read or written in the background.")

    def __init__(self, find_dispatch: Callable[[], Dispatch]) -> None:
        super().__init__(find_dispatch)
        self._files = Worker(find_dispatch)
        self._closed = False

    def background(
        self,
        task: str,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        explain: Callable[[Exception], Notice] = Notice.of,
    ) -> None:
        """Do `work` off the page's thread and hand its result to `done`, or show its error."""

        def finish(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(value: Any) -> None:
                if not self._closed:
                    with param.parameterized.batch_call_watchers(self):
                        self.tasks = self.tasks[1:]
                        callback(value)

            return call

        self.tasks = (*self.tasks, task)
        failed = finish(lambda error: self.report(explain(error)))
        self._files.submit(work, finish(done), failed)

    def close(self) -> None:
        self._closed = True
        super().close()

    def accept(self, result: Result) -> None:
        with param.parameterized.batch_call_watchers(self):
            digest = result.prediction.target.family.digest
            if self.result and self.result.prediction.target.family.digest != digest:
                self.param.update(pinned=None, overlay=None, selection=Selection())
            super().accept(result)
            self.show()

    def show(self, **choices: Any) -> None:
        """Change any field of the display."""
        display = replace(self.display, **choices)
        if self.result is None:
            self.display = display
            return
        shown = Shown(self.result.prediction, self._applicable(display))
        with param.parameterized.batch_call_watchers(self):
            self.param.update(display=display, shown=shown)
            self.triangle = self._triangle()
            if self.selection.residue is not None:
                self.select_residue(self.selection.residue)
            else:
                self.select(self.selection.pairs)

    @property
    def triangles(self) -> dict[str, str]:
        """The choices for the map's lower triangle, with their titles."""
        choices = triangle_choices(self.shown)
        if self.pinned:
            choices["pinned"] = "The pinned run"
        if self.overlay:
            choices["overlay"] = f"Contacts in {self.overlay.name}"
        return choices

    def pin(self) -> None:
        """Keep the result to compare later ones with, or let go of the one that is kept."""
        if self.result:
            self.pinned = None if self.pinned else self.result.prediction
            self.show(**({"triangle": "pinned"} if self.pinned else {}))

    def select(self, pairs: Iterable[Pair], residue: int | None = None) -> None:
        """Choose `pairs`, which need not be among the contacts shown."""
        prediction = self.shown.prediction
        chain = set(prediction.target.numbering.chain.tolist())
        valid = {(min(pair), max(pair)) for pair in pairs if len(chain.intersection(pair)) == 2}
        ranked = sorted(valid, key=lambda pair: (-prediction.scores[pair], pair))
        self.selection = Selection(tuple(ranked), residue if residue in chain else None)

    def select_residue(self, index: int) -> None:
        """Choose a residue, and the contacts shown that it takes part in."""
        self.select((mark.pair for mark in self.shown.marks if index in mark.pair), index)

    def _applicable(self, display: Display) -> Display:
        """The display without what this result cannot show. The wish stands for the next one."""
        prediction = self.result.prediction
        has_structure = prediction.target.has_structure
        choices = triangle_choices(Shown(prediction, display))
        can_colour = has_structure or display.colouring != "correctness"
        return replace(
            display,
            colouring=display.colouring if can_colour else "conservation",
            only=display.only if prediction.admitted else "all",
            triangle=display.triangle if display.triangle in choices else "scores",
            superpose=tuple(name for name in superposable(prediction) if name in display.superpose),
        )

    def _triangle(self) -> Triangle:
        choice = self.display.triangle
        if choice == "pinned" and self.pinned:
            return comparison.pinned_triangle(self.shown, self.pinned, self.triangles[choice])
        if choice == "overlay" and self.overlay:
            return comparison.overlay_triangle(self.shown, self.overlay, self.triangles[choice])
        return lower_triangle(self.shown)
