"""Sweep a penalty over its range, in the background."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import param

from coindca_app.state.runs import Notice, sequence
from coindca_app.state.store import Store
from coindca_app.state.worker import Dispatch, LatestWork
from coindca_core import Parameters, Prediction
from coindca_core.prediction.sweeps import Point, sweep
from coindca_core.support.progress import Monitor


class Sweeper(param.Parameterized):
    """Holds the path of one `setting`, for as long as nothing else changes."""

    setting = param.String()
    points = sequence("The path so far.")
    is_busy = param.Boolean(False)

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._job = store, LatestWork(store.find_dispatch)
        self._subject: object = None
        store.param.watch(self._check, ["inputs", "parameters", "display"])
        store.on_close.append(self._job.cancel)

    def start(self, setting: str) -> None:
        """Begin, in place of any other sweep."""
        store = self._store
        solve, parameters, display = store.solver(), store.parameters, store.display

        def work(monitor: Monitor, tell: Dispatch) -> None:
            def solve_one(each: Parameters) -> Prediction:
                return solve(each, Monitor(cancel=monitor.cancel)).with_contact(
                    display.atom, display.cutoff
                )

            for point in sweep(solve_one, parameters, setting):
                tell(partial(self._add, point))

        def failed(error: Exception) -> None:
            self.stop()
            store.report(Notice.of(error))

        self.param.update(setting=setting, points=(), is_busy=True)
        self._subject = self._present()
        self._job.start(work, lambda _: None, lambda _: self.stop(), failed)

    def stop(self) -> None:
        """Keep the points so far, and find no more."""
        self._job.cancel()
        self.is_busy = False

    def _add(self, point: Point) -> None:
        self.points = (*self.points, point)

    def _present(self) -> object:
        store = self._store
        others = replace(store.parameters, **{self.setting: 0})  # type: ignore[arg-type]
        return store.inputs, others, store.display.atom, store.display.cutoff

    def _check(self, *_: object) -> None:
        if self.setting and self._subject != self._present():
            self.stop()
            self.param.update(setting="", points=())
