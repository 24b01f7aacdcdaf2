"""One piece of work, and what happened to it."""

from __future__ import annotations

import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from coindca_core.support.errors import InputError
from coindca_core.support.resources import OUT_OF_MEMORY


@dataclass(frozen=True)
class Task:
    """A call whose result belongs in a file.

    Attributes
    ----------
    name
        What its report calls it.
    function, arguments
        ``function(*arguments)`` returns the file's bytes. Workers must be able to import it.
    output
        The file. If it exists, the task counts as finished.
    memory
        The peak bytes that the call is expected to need.
    """

    name: str
    function: Callable[..., bytes]
    arguments: tuple[Any, ...]
    output: Path
    memory: float = 0


@dataclass(frozen=True)
class Report:
    """How a task ended. `message` holds the cause of a failure, or else any warnings."""

    name: str
    status: Literal["done", "skipped", "failed"]
    seconds: float = 0.0
    message: str = ""


Ending = tuple[Task, Report, bytes]


def attempt(task: Task) -> tuple[Report, bytes]:
    """Make the call. A failure is reported, not raised."""
    start = time.perf_counter()
    try:
        with warnings.catch_warnings(record=True) as caught:
            content = task.function(*task.arguments)
        if not isinstance(content, bytes):
            raise TypeError(f"A task must return bytes, not {type(content).__name__}.")
    except Exception as error:
        return Report(task.name, "failed", time.perf_counter() - start, _cause(error)), b""
    message = " ".join(str(warning.message) for warning in caught)
    return Report(task.name, "done", time.perf_counter() - start, message), content


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
