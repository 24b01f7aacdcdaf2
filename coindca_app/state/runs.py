"""The inputs and settings of one tab, and the runs that turn them into a result."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any

import param

from coindca_app.state.worker import Dispatch, Worker
from coindca_core import Analysis, InputError, Parameters, Prediction, Progress
from coindca_core.display.saved import File, Inputs
from coindca_core.inference.catalogue import METHODS
from coindca_core.support.resources import OUT_OF_MEMORY


@dataclass(frozen=True)
class Result:
    """A prediction, and what it was made from."""

    inputs: Inputs
    prediction: Prediction


@dataclass(frozen=True)
class Notice:
    """Something that went wrong, and perhaps a `remedy` behind a button with the label `offer`."""

    message: str
    offer: str = ""
    remedy: Callable[[], None] | None = None

    @classmethod
    def of(cls, error: Exception) -> Notice:
        """The error in words."""
        if isinstance(error, InputError):
            return cls(without_flags(str(error)))
        if isinstance(error, MemoryError):
            return cls(OUT_OF_MEMORY)
        return cls(f"Unexpected {type(error).__name__}: {error}. The server's log has the details.")


def without_flags(message: str) -> str:
    """A message without the command line's options, which mean nothing in the page."""
    message = message.replace("--columns 20-180", "20-180 in Columns, under Preprocessing")
    return re.sub(r" \(--[a-z]+\)", "", message)


def used_prior(inputs: Inputs, parameters: Parameters) -> File | None:
    """The user's prior, unless the method takes none."""
    return inputs.prior if "lambda2" in METHODS[parameters.method].penalties else None


class Runs(param.Parameterized):
    """Keeps `result` in step with `inputs` and `parameters`. Use it from the page's thread only."""

    inputs = param.Parameter(Inputs(()))
    parameters = param.Parameter(Parameters())
    automatic = param.Boolean(True, doc="Whether every change starts a run.")
    result = param.Parameter(None, doc="The last good Result.")
    progress = param.Parameter(None, doc="The Progress of the run under way, if there is one.")
    gaps = param.Parameter((), doc="The duality gaps of the solve under way, or the last one.")
    problems = param.Parameter((), doc="What has gone wrong since the user last acted.")

    def __init__(self, find_dispatch: Callable[[], Dispatch]) -> None:
        super().__init__()
        self._find_dispatch = find_dispatch
        self._worker = Worker(find_dispatch)
        self._analysis = Analysis()
        self._cancel = Event()

    @property
    def is_current(self) -> bool:
        """Whether the result is that of the present inputs and settings."""
        result = self.result
        return bool(result) and (result.inputs, result.prediction.parameters) == (
            self.inputs,
            self.parameters,
        )

    def adjust(self, **settings: Any) -> None:
        """Change some settings."""
        self.change(parameters=replace(self.parameters, **settings))

    def change(self, **values: Any) -> None:
        """Set `inputs`, `parameters` or more. Any run under way is stale, and is dropped."""
        with param.parameterized.batch_call_watchers(self):
            self.cancel()
            self.param.update(**values)
            if not self.is_current and (self.automatic or self._only_structures_differ()):
                self.run()

    def revert(self) -> None:
        """Put the inputs and settings back to those of the result."""
        if self.result:
            parameters = self.result.prediction.parameters
            self.change(inputs=self.result.inputs, parameters=parameters)

    def run(self) -> None:
        """Start a run, in place of any that is under way."""
        if not self.inputs.families:
            return
        self._cancel.set()
        self._cancel = cancel = Event()

        def unless_stale(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            return lambda value: None if cancel.is_set() else callback(value)

        def report(progress: Progress) -> None:
            dispatch(partial(unless_stale(self._advance), progress))

        dispatch, inputs = self._find_dispatch(), self.inputs
        work = self._plan(progress=report, cancel=cancel)
        self.param.update(progress=Progress("Starting"), gaps=())
        done = unless_stale(lambda prediction: self.accept(Result(inputs, prediction)))
        self._worker.submit(work, done, unless_stale(self._fail))

    def run_now(self) -> None:
        """Run on this thread, and raise any error."""
        self.accept(Result(self.inputs, self._plan()()))

    def cancel(self) -> None:
        """Stop the run under way. Nothing more is heard from it."""
        self._cancel.set()
        self.param.update(progress=None, gaps=self.result.prediction.gaps if self.result else ())

    def accept(self, result: Result) -> None:
        """Take a finished result."""
        self.param.update(result=result, progress=None, gaps=result.prediction.gaps)

    def report(self, problem: Notice) -> None:
        """Show a problem, under any others."""
        self.problems = (*self.problems, problem)

    def close(self) -> None:
        """Stop working, and let go of what is large."""
        self._cancel.set()
        self._analysis = Analysis()
        with param.discard_events(self):
            for name in set(self.param) - {"name"}:
                setattr(self, name, self.param[name].default)

    def _plan(self, **monitoring: Any) -> Callable[[], Prediction]:
        """The least work that gives the prediction for the present inputs and settings."""
        target, *auxiliaries = self.inputs.enabled
        structures = [entry.structure for entry in auxiliaries]
        if self._only_structures_differ():
            return partial(self.result.prediction.with_structures, target.structure, structures)
        prior, alignment = used_prior(self.inputs, self.parameters), self.inputs.family_alignment
        return partial(
            self._analysis.predict,
            target.family,
            [entry.family for entry in auxiliaries],
            parameters=self.parameters,
            structure=target.structure,
            auxiliary_structures=structures,
            prior=prior.open() if prior else None,
            family_alignment=alignment.open() if alignment else None,
            **monitoring,
        )

    def _advance(self, progress: Progress) -> None:
        gaps = self.gaps
        if progress.gap is not None and progress.iteration is not None:
            gaps = (*gaps[: max(progress.iteration - 1, 0)], progress.gap)
        self.param.update(progress=progress, gaps=gaps)

    def _fail(self, error: Exception) -> None:
        self.cancel()
        problem = Notice.of(error)
        self.report(replace(problem, offer="Undo", remedy=self.revert) if self.result else problem)

    def _only_structures_differ(self) -> bool:
        def solved(inputs: Inputs) -> tuple[Any, ...]:
            families = [entry.family for entry in inputs.enabled]
            return families, inputs.prior, inputs.family_alignment

        return (
            self.result is not None
            and self.result.prediction.parameters == self.parameters
            and solved(self.result.inputs) == solved(self.inputs)
        )
