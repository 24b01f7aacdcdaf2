"""Build the 3D models that a display needs, in the background."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import param

from coindca_app.state.runs import Notice
from coindca_app.state.worker import Dispatch, LatestWork
from coindca_core import Fold, InputError, Prediction
from coindca_core.display.marks import Shown
from coindca_core.support.progress import Monitor


class Builder(param.Parameterized):
    """Calls `on_built` when there are new models. Until then, those of the run before stand in."""

    is_busy = param.Boolean(False)
    problem = param.String(doc="Why the last models could not be built.")

    def __init__(self, find_dispatch: Callable[[], Dispatch], on_built: Callable[[], None]) -> None:
        super().__init__()
        self._job, self._on_built = LatestWork(find_dispatch), on_built
        self._asked: object = None
        self._latest: dict[str, tuple[object, Fold, Fold]] = {}

    def at_hand(self, shown: Shown, *, is_idle: bool) -> dict[str, Fold]:
        """The models to show now. Missing ones are started, if the store `is_idle`."""
        prediction, built = shown.prediction, shown.prediction.folds
        missing = [name for name in shown.wanted_folds if name not in built]
        if (
            missing
            and is_idle
            and self._asked != (asked := (id(prediction.target.frequencies), missing))
        ):
            self._start(prediction, missing)
            self._asked = asked
        members = (prediction.target, *prediction.admitted)
        subjects = {m.name: (m.family, m.numbering.kept.tobytes()) for m in members}
        self._latest = {n: old for n, old in self._latest.items() if old[0] == subjects.get(n)}
        for name in built.keys() & subjects.keys():
            old, fold = self._latest.get(name), built[name]
            if old is None or old[1] is not fold:
                # It takes the place of the last one, so that the view does not jump.
                placed = fold.moved(fold.compare(old[2].mapped)[1]) if old else fold
                self._latest[name] = subjects[name], fold, placed
        return {name: placed for name, (_, _, placed) in self._latest.items()}

    def build_now(self, shown: Shown) -> None:
        """Build on this thread whatever can be built."""
        with suppress(InputError):
            shown.with_folds()

    def cancel(self) -> None:
        """Stop building."""
        self._job.cancel()
        self._asked, self.is_busy = None, False

    def close(self) -> None:
        """Stop, and let go of the models."""
        self._job.cancel()
        self._asked, self._latest = None, {}

    def _start(self, prediction: Prediction, names: list[str]) -> None:
        def build(monitor: Monitor, _: Dispatch) -> None:
            for name in names:
                prediction.fold(name, cancel=monitor.cancel)

        def done(_: None) -> None:
            self._on_built()
            self.is_busy = False

        def failed(error: Exception) -> None:
            self.param.update(is_busy=False, problem=Notice.of(error).message)

        self.param.update(is_busy=True, problem="")
        self._job.start(build, lambda _: None, done, failed)
