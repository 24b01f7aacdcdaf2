"""The bar along the top: the state of the run, notes, problems, downloads and help."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from coindca_app.export.downloads import DOWNLOADS, Snapshot
from coindca_app.state import loading
from coindca_app.state.runs import used_prior, without_flags
from coindca_app.state.searching import Searcher
from coindca_app.state.store import Store
from coindca_app.views.base import View
from coindca_core import load_example
from coindca_core.display.saved import File
from coindca_core.sources.examples import example_names


class Header(View):
    """Always says whether the picture matches the controls."""

    template = "header.html"
    watched = ("inputs", "parameters", "result", "progress", "gaps", "problems", "pinned", "tasks")

    def __init__(self, store: Store, searcher: Searcher) -> None:
        self.searcher = searcher
        super().__init__(store)
        self.follow(searcher, "stage")

    def context(self) -> dict[str, Any]:
        return {
            "examples": [load_example(name) for name in example_names()],
            "downloads": DOWNLOADS,
            "notes": self._notes(),
            "descent": self._descent(),
        }

    def refresh(self) -> None:
        super().refresh()
        self.markup.css_classes = (
            ["outdated"] if self.store.result and not self.store.is_current else []
        )

    def _notes(self) -> list[str]:
        result = self.store.result
        if result is None:
            return []
        prediction, parameters = result.prediction, result.prediction.parameters
        notes = list(map(without_flags, prediction.notes))
        if prediction.gaps and prediction.gaps[-1] > parameters.tolerance:
            notes.append("The solver stopped before it converged. Allow more iterations.")
        if result.inputs.prior and not used_prior(result.inputs, parameters):
            notes.append(f"The method {parameters.method} does not use your prior.")
        return notes

    def _descent(self) -> str:
        """The duality gaps as points of a 64×20 picture, whose floor is the tolerance."""
        gaps = np.array(self.store.gaps)
        heights = np.log(np.maximum(gaps / self.store.parameters.tolerance, 1))
        across = np.linspace(1, 63, max(len(gaps), 8))
        down = 18 - 16 * heights / (heights.max(initial=0) or 1)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=False))

    def do_dismiss(self, place: int, remedied: bool) -> None:
        for problem in self.store.problems[place : place + 1]:
            self.store.problems = tuple(each for each in self.store.problems if each is not problem)
            if remedied:
                problem.remedy()

    def do_run(self) -> None:
        self.store.run()

    def do_cancel(self) -> None:
        self.store.cancel()

    def do_revert(self) -> None:
        self.store.revert()

    def do_pin(self) -> None:
        self.store.pin()

    def do_example(self, name: str) -> None:
        loading.open_example(self.store, name)

    def do_open(self, file: File) -> None:
        loading.open_saved(self.store, file)

    def do_download(self, kind: str) -> None:
        store = self.store
        saved = (store.result.inputs, store.pinned, store.overlay)

        def hand_over(file: File) -> None:
            self.markup.download(file)
            if kind == "analysis":
                store.kept = saved

        store.background(
            "Preparing the download", partial(DOWNLOADS[kind].file, Snapshot.of(store)), hand_over
        )
