"""The inputs and settings of one tab, and the runs that turn them into a result."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import param

from coindca_app.state.worker import Dispatch, LatestWork
from coindca_core import Analysis, InputError, Parameters, Prediction, Progress
from coindca_core.display.saved import File, Inputs
from coindca_core.inference.catalogue import METHODS
from coindca_core.support.progress import Monitor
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
    return re.sub(r" \(--[a-z-]+\)", "", message)


def used_prior(inputs: Inputs, parameters: Parameters) -> File | None:
    """The user's prior, unless the method takes none."""
    return inputs.prior if "lambda2" in METHODS[parameters.method].penalties else None


def solved_from(inputs: Inputs) -> tuple[Any, ...]:
    """The inputs on which scores depend."""
    return [entry.family for entry in inputs.enabled], inputs.prior, inputs.family_alignment


def sequence(doc: str) -> Any:
    """A parameter that holds a tuple of any length."""
    return param.ClassSelector(class_=tuple, default=(), instantiate=False, doc=doc)


class Runs(param.Parameterized):
    """Keeps `result` in step with `inputs` and `parameters`. Use it from the page's thread only."""

    inputs = param.ClassSelector(class_=Inputs, default=Inputs(()), instantiate=False)
    parameters = param.ClassSelector(class_=Parameters, default=Parameters(), instantiate=False)
    automatic = param.Boolean(True, doc="Whether every change starts a run.")
    result: Any = param.ClassSelector(class_=Result, doc="The last good one.")
    progress = param.ClassSelector(class_=Progress, doc="Of the run under way, if there is one.")
    couplings = param.Array(None, doc="Those of the run under way, once its solve has ended.")
    gaps = sequence("The duality gaps of the solve under way, or the last one.")
    problems = sequence("What has gone wrong since the user last acted.")

    def __init__(self, find_dispatch: Callable[[], Dispatch]) -> None:
        super().__init__()
        self._job = LatestWork(find_dispatch)
        self._analysis = Analysis()
        self._at_defaults: Result | None = None

    @property
    def is_current(self) -> bool:
        """Whether the result is that of the present inputs and settings."""
        return self._reusable() is self.result is not None and self.result.inputs == self.inputs

    def adjust(self, **settings: Any) -> None:
        """Change some settings."""
        self.parameters = replace(self.parameters, **settings)

    def revert(self) -> None:
        """Put the inputs and settings back to those of the result."""
        if self.result:
            self.restore(self.result)

    def restore(self, result: Result) -> None:
        """Take a result that was made earlier, with its inputs and settings."""
        with param.parameterized.batch_call_watchers(self):
            self.param.update(inputs=result.inputs, parameters=result.prediction.parameters)
            self.accept(result)

    def run(self) -> None:
        """Start a run, in place of any that is under way."""
        if self.inputs.families:
            inputs, solve = self.inputs, self._plan()
            self.param.update(progress=Progress("Starting"), gaps=(), couplings=None)
            self._job.start(
                lambda monitor, _: Result(inputs, solve(monitor)),
                self._advance,
                self.accept,
                self._fail,
            )

    def run_now(self) -> None:
        """Run on this thread, and raise any error."""
        self.cancel()
        self.accept(Result(self.inputs, self._plan()(Monitor())))

    def cancel(self) -> None:
        """Stop the run under way. Nothing more is heard from it."""
        self._job.cancel()
        gaps = self.result.prediction.gaps if self.result else ()
        self.param.update(progress=None, gaps=gaps, couplings=None)

    def accept(self, result: Result) -> None:
        """Take a finished result."""
        if result.prediction.parameters == Parameters():
            self._at_defaults = result
        self.param.update(result=result, progress=None, gaps=result.prediction.gaps, couplings=None)

    def report(self, problem: Notice) -> None:
        """Show a problem, under any others."""
        self.problems = (*self.problems, problem)

    def close(self) -> None:
        """Stop working, and let go of what is large."""
        self._job.cancel()
        self._analysis, self._at_defaults = Analysis(), None
        with param.discard_events(self):
            for name in set(self.param) - {"name"}:
                setattr(self, name, self.param[name].default)

    def solver(self) -> Callable[[Parameters, Monitor], Prediction]:
        """What predicts from the present inputs under any settings, on any thread."""
        inputs, analysis = self.inputs, self._analysis
        target, *auxiliaries = inputs.enabled

        def solve(parameters: Parameters, monitor: Monitor) -> Prediction:
            prior, alignment = used_prior(inputs, parameters), inputs.family_alignment
            if parameters == Parameters():
                analysis.forget_solutions()  # The defaults always give the very same result.
            return analysis.predict(
                target.family,
                [entry.family for entry in auxiliaries],
                parameters=parameters,
                structure=target.structure,
                auxiliary_structures=[entry.structure for entry in auxiliaries],
                prior=prior.open() if prior else None,
                family_alignment=alignment.open() if alignment else None,
                progress=monitor.progress,
                cancel=monitor.cancel,
            )

        return solve

    @param.depends("inputs", "parameters", watch=True)
    def _follow(self) -> None:
        self.cancel()
        is_cheap = self.result is not None and self._reusable() is self.result
        if not self.is_current and (self.automatic or is_cheap):
            self.run()

    def _plan(self) -> Callable[[Monitor], Prediction]:
        """The least work that gives the prediction for the present inputs and settings."""
        if (earlier := self._reusable()) is None:
            return partial(self.solver(), self.parameters)
        own, *others = (entry.structure for entry in self.inputs.enabled)
        return lambda _: earlier.prediction.with_structures(own, others)

    def _reusable(self) -> Result | None:
        """A result that differs from the wanted one in its structures at most."""
        for result in filter(None, (self.result, self._at_defaults)):
            is_same = solved_from(result.inputs) == solved_from(self.inputs)
            if is_same and result.prediction.parameters == self.parameters:
                return cast(Result, result)
        return None

    def _advance(self, progress: Progress) -> None:
        gaps = self.gaps
        if progress.gap is not None and progress.iteration is not None:
            gaps = (*gaps[: max(progress.iteration - 1, 0)], progress.gap)
        early = {} if progress.couplings is None else {"couplings": progress.couplings}
        self.param.update(progress=progress, gaps=gaps, **early)

    def _fail(self, error: Exception) -> None:
        self.cancel()
        problem = Notice.of(error)
        self.report(replace(problem, offer="Undo", remedy=self.revert) if self.result else problem)
