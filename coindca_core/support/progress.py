"""Progress reports and cancellation for long runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import TYPE_CHECKING, Any

from coindca_core.support.errors import Cancelled

if TYPE_CHECKING:
    from coindca_core.support.arrays import Floats


@dataclass(frozen=True)
class Progress:
    """One report from a run: the stage, and while solving, the iteration and its duality gap.

    The report that ends a solve has the target's `couplings`, as `Member.strengths` will.
    """

    stage: str
    iteration: int | None = None
    gap: float | None = None
    couplings: Floats | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Monitor:
    """Carries a caller's progress callback and cancellation event through the stages."""

    progress: Callable[[Progress], None] | None = None
    cancel: Event | None = None

    def check(self) -> None:
        """Raise `Cancelled` if the caller has asked to stop."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled("The run was cancelled.")

    def report(self, stage: str, *details: Any, **more: Any) -> None:
        """Tell the caller where the run is, then stop if asked to."""
        if self.progress is not None:
            self.progress(Progress(stage, *details, **more))
        self.check()

    def wait(self, stage: str, seconds: float) -> None:
        """Report, and pause unless asked to stop."""
        self.report(stage)
        (self.cancel or Event()).wait(seconds)
        self.check()
