"""Estimate the memory of a run, and refuse one that cannot fit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coindca_core.protein.alphabet import STATES
from coindca_core.support.errors import InputError

_PROGRAM = 220e6  # Python, the libraries and the compiled kernels
_TRIANGLE = 2 * STATES**2  # bytes in one packed float32 triangle, for each column squared
_COUPLED = 0.88  # the usual share of the variables that screening leaves to the solver


def estimate_memory(columns: Sequence[int], *, solver: str = "dual") -> float:
    """The peak bytes of a process that solves families with so many kept `columns` together.

    Each family holds its covariance, and four triangles over its coupled variables. The largest
    also needs a square workspace, and under ADMM those of an eigendecomposition.
    """
    triangles = _TRIANGLE * np.square(columns, dtype=float)
    workspace = (2 if solver == "dual" else 14) * triangles.max()
    return float(_PROGRAM + triangles.sum() + _COUPLED**2 * (4 * triangles.sum() + workspace))


def available_memory() -> float:
    """The bytes this process could grow to: what is free, within any container's limit."""
    import psutil

    ceilings = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            ceilings.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return float(min(ceilings))


def require_memory(name: str, columns: Sequence[int], *, solver: str) -> None:
    """Raise `InputError`, with the figure and a remedy, if the run cannot fit."""
    needed, available = estimate_memory(columns, solver=solver), available_memory()
    if needed <= available:
        return
    target, *auxiliaries = columns
    company = f" with auxiliaries of {', '.join(map(str, auxiliaries))}" if auxiliaries else ""
    raise InputError(
        f"{name}: {target} columns{company} need about {needed / 1e9:.1f} GB of memory, and "
        f"{available / 1e9:.1f} GB is available. Analyse one domain (such as --columns 20-180)"
        f"{' or use fewer auxiliaries' if auxiliaries else ''}."
    )
