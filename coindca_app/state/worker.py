"""Slow work, kept off the thread that serves the page."""

from __future__ import annotations

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event, Lock, Thread
from typing import Any, cast

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from coindca_core.support.errors import Cancelled, InputError
from coindca_core.support.progress import Monitor, Progress

Dispatch = Callable[[Callable[[], None]], object]
"""Called from any thread, it has a function run on the page's thread."""


def loop_dispatch() -> Dispatch:
    """The `Dispatch` of the calling thread's event loop. A plain script's callbacks run at once.

    In a notebook this is asked for at each action, because a kernel may handle the page's messages
    on another thread than the one that ran the cell.
    """
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return lambda callback: callback()


def usual_dispatch() -> Callable[[], Dispatch]:
    """What finds the `Dispatch` here: in a served page, or else in a notebook or a script."""
    document = pn.state.curdoc
    if document is None or document.session_context is None:
        return loop_dispatch
    dispatch = TabDispatch(document)
    return lambda: dispatch


class TabDispatch:
    """The `Dispatch` of a served page.

    It holds callbacks back until the page has loaded: Panel drops changes made while it loads.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._waiting: deque[Callable[[], None]] = deque()
        self._is_loaded = False
        pn.state.onload(self._load)

    def __call__(self, callback: Callable[[], None]) -> None:
        self._waiting.append(callback)
        if self._is_loaded:
            with suppress(AttributeError):  # Bokeh empties the document of a closed tab.
                self._document.add_next_tick_callback(self._flush)

    def _load(self) -> None:
        self._is_loaded = True
        self._document.add_next_tick_callback(self._flush)

    def _flush(self) -> None:
        with set_curdoc(self._document), pn.io.hold(self._document):
            while self._waiting:
                self._waiting.popleft()()


class Worker:
    """Does jobs in order on one thread, which lives only while there are some.

    It is a daemon, unlike an executor's, so Ctrl-C does not wait for a long run.
    """

    def __init__(self, find_dispatch: Callable[[], Dispatch]) -> None:
        self._find_dispatch = find_dispatch
        self._jobs: deque[Callable[[], None]] = deque()
        self._lock = Lock()

    def submit(
        self,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
    ) -> None:
        """Call `work`, then on the page's thread `done` with its result or `failed`."""
        dispatch = self._find_dispatch()

        def job() -> None:
            try:
                outcome = partial(done, work())
            except Exception as error:
                if not isinstance(error, InputError | Cancelled):
                    logging.getLogger(__name__).exception("A dashboard job failed.")
                outcome = partial(failed, error.with_traceback(None))
            dispatch(outcome)

        with self._lock:
            self._jobs.append(job)
            if len(self._jobs) == 1:
                Thread(target=self._drain, daemon=True).start()

    def _drain(self) -> None:
        while True:
            self._jobs[0]()
            with self._lock:
                self._jobs.popleft()
                if not self._jobs:
                    return


class LatestWork:
    """One kind of work, of which only the latest is wanted. An earlier one falls silent."""

    def __init__(self, find_dispatch: Callable[[], Dispatch]) -> None:
        self._find_dispatch, self._cancel = find_dispatch, Event()
        self.worker = Worker(find_dispatch)

    def start(
        self,
        work: Callable[[Monitor, Dispatch], Any],
        progress: Callable[[Progress], None],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
    ) -> None:
        """Call `work` with a monitor, and with a `Dispatch` for whatever it has to say early."""
        self.cancel()
        self._cancel = cancel = Event()
        dispatch = self._find_dispatch()

        def unless_stale(callback: Callable[..., None]) -> Callable[..., None]:
            return lambda *values: None if cancel.is_set() else callback(*values)

        def tell(callback: Callable[[], None]) -> object:
            return dispatch(unless_stale(callback))

        monitor = Monitor(lambda report: cast(None, tell(partial(progress, report))), cancel)
        self.worker.submit(partial(work, monitor, tell), unless_stale(done), unless_stale(failed))

    def cancel(self) -> None:
        """Stop the work under way."""
        self._cancel.set()
