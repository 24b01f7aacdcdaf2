"""Progress reports and cancellation for long runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from coindca_core.support.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """One report from a run: the stage, and while solving, the iteration and its duality gap."""

    stage: str
    iteration: int | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Monitor:
    """Carries a caller's progress callback and cancellation event through the stages."""

    progress: Callable[[Progress], None] | None = None
    cancel: Event | None = None

    def check(self) -> None:
        """Raise `Cancelled` if the caller has asked to stop."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled("The run was cancelled.")

    def report(self, stage: str, iteration: int | None = None, gap: float | None = None) -> None:
        """Tell the caller where the run is, then stop if asked to."""
        if self.progress is not None:
            self.progress(Progress(stage, iteration, gap))
        self.check()
