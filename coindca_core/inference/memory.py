"""Estimate the memory of a run, and refuse one that cannot fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coindca_core.inference.parameters import Parameters
from coindca_core.protein.alphabet import STATES
from coindca_core.support.errors import InputError
from coindca_core.support.resources import available_memory

_PROGRAM = 220e6  # Python, the libraries and the compiled kernels
_NETWORKS = 60e6  # ONNX Runtime and the weights
_TRIANGLE = 2 * STATES**2  # bytes in one packed float32 triangle, for each column squared
_COUPLED = 0.88  # the usual share of the variables that screening leaves to the solver


def estimate_memory(
    columns: Sequence[int], *, method: str = "refined", solver: str = "dual"
) -> float:
    """The peak bytes of a process that runs `method` on families with so many kept `columns`.

    A family holds its covariance, and while it is solved, four triangles over its coupled
    variables. The largest also needs a square workspace, and under ADMM those of an
    eigendecomposition. Solved families keep their precision and their dual, while the networks
    read one family at a time.
    """
    triangles = _TRIANGLE * np.square(columns, dtype=float)
    every, largest = triangles.sum(), triangles.max()
    workspace = _COUPLED**2 * (2 if solver == "dual" else 14) * largest
    alone = 3 * every + (4 * _COUPLED**2 - 2) * largest + workspace
    together = (1 + 4 * _COUPLED**2) * every + workspace
    arrays = {
        "mi": 1.1 * every,
        "mfdca": every + 5.6 * largest,
        "plmdca": 0.1 * every + 2 * largest,
        "psicov": alone,
        "voting": alone,
        "merge": alone + 3 * triangles[0] * (len(columns) > 1),
    }
    has_networks = method == "refined" or len(columns) > 1
    reading = (_NETWORKS + 3 * every + 2.2 * largest) * has_networks
    return float(_PROGRAM + max(arrays.get(method, together), reading))


def require_memory(name: str, columns: Sequence[int], parameters: Parameters) -> None:
    """Raise `InputError`, with the figure and a remedy, if the run cannot fit."""
    needed = estimate_memory(columns, method=parameters.method, solver=parameters.solver)
    available = available_memory()
    if needed <= available:
        return
    target, *auxiliaries = columns
    company = f" with auxiliaries of {', '.join(map(str, auxiliaries))}" if auxiliaries else ""
    raise InputError(
        f"{name}: {target} columns{company} need about {needed / 1e9:.1f} GB of memory, and "
        f"{available / 1e9:.1f} GB is available. Analyse one domain (such as --columns 20-180)"
        f"{' or use fewer auxiliaries' if auxiliaries else ''}."
    )
