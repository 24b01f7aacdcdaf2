"""Compile inner loops with Numba, and spread them over the cores."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar, cast

import numba
import threadpoolctl
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

_PACKAGE = "coindca_core"

# Everything that lets sums vectorise, but not the assumption that no value is NaN or infinite.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, cache it on disk, and run it without the GIL."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:  # Numba caches beside the source, or in the user's cache folder if that is read-only.
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither can be written.
        return cast(Function, numba.njit(**options)(function))


class _CompileNotice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    given = False

    def on_start(self, started: event.Event) -> None:
        module = str(started.data["dispatcher"].py_func.__module__)
        if not self.given and module.startswith(_PACKAGE):
            self.given = True
            logging.getLogger(_PACKAGE).info("Compiling for this computer. Later runs are faster.")

    def on_end(self, ended: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", _CompileNotice())


@cache
def _blas() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """As many threads as BLAS may use, so that one limit governs both.

    Apple's Accelerate cannot be asked, so there the limit is read from the environment.
    """
    limits = [pool["num_threads"] for pool in _blas().info()]
    asked = (
        os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OPENBLAS_NUM_THREADS")
    )
    limits = limits or [int(value) for value in asked if value.isdecimal() and int(value)]
    return min(limits, default=os.cpu_count() or 1)


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map a kernel over `items` on all cores.

    Numba's own parallel loops are not used: their default scheduler aborts the process when two
    threads, such as two dashboard tabs, enter it at once.
    """
    threads = thread_count()
    if threads == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        try:
            results = pool.map(function, items)
        except RuntimeError as error:  # No room for a thread's stack, as under `ulimit -v`.
            raise MemoryError(str(error)) from error
        return list(results)
