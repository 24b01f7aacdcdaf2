"""Every setting of a prediction, with its default, range and explanation.

Command-line flags, dashboard widgets and the manual's table are all made from `SETTINGS`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from coindca_core.inference.catalogue import METHODS
from coindca_core.support.errors import InputError


@dataclass(frozen=True)
class Setting:
    """How one parameter is explained, checked and offered.

    `limits` bound what is allowed. `slider` is the narrower range worth exploring, on a
    logarithmic scale if `log`. `group` is "main", "preprocessing" or "solver".
    """

    label: str
    help: str
    group: str
    limits: tuple[float, float] | None = None
    slider: tuple[float, float] | None = None
    log: bool = False
    choices: tuple[str, ...] = ()
    name: str = ""
    default: Any = None

    @property
    def flag(self) -> str:
        """The command-line option."""
        return "--" + self.name.replace("_", "-")

    def check(self, value: Any) -> Any:
        """Return `value` as a plain Python value, or raise `InputError`."""
        if self.choices:
            valid, wanted = value in self.choices, "one of " + ", ".join(self.choices)
        elif self.limits:
            low, high = self.limits
            whole = isinstance(self.default, int)
            numeric = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
            valid = numeric and low <= value <= high
            wanted = f"a {'whole ' * whole}number from {low:g} to {high:g}"
        elif isinstance(self.default, bool):
            valid, wanted = value in (True, False), "true or false"
        else:
            return _column_range(value)
        if not valid:
            raise InputError(f"{self.name} must be {wanted}, not {value!r}.")
        return type(self.default)(value)


def _column_range(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    text = "-".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    found = re.fullmatch(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*", text)
    if not found or not 1 <= int(found[1]) < int(found[2]):
        raise InputError(f"columns must be a range such as 20-180, not {value!r}.")
    return int(found[1]), int(found[2])


def _setting(default: Any, label: str, help: str, group: str = "main", **details: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(label, help, group, **details)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The settings of a prediction, checked once when they are made.

    >>> Parameters(lambda1=0.001).lambda1
    0.001
    >>> Parameters(alpha=-1)
    Traceback (most recent call last):
    coindca_core.support.errors.InputError: alpha must be a number from 0 to 1, not -1.
    """

    method: str = _setting("refined", "Method", "How pairs are ranked.", choices=tuple(METHODS))
    lambda1: float = _setting(
        0.0001,
        "Sparsity λ1",
        "Higher values set more weak couplings to zero.",
        limits=(0, 1),
        slider=(1e-5, 0.25),
        log=True,
    )
    alpha: float = _setting(
        0.001,
        "Sharing α",
        "Higher values press aligned pairs to be coupled in all families or in none.",
        limits=(0, 1),
        slider=(1e-4, 1),
        log=True,
    )
    lambda2: float = _setting(
        0.0002,
        "Prior λ2",
        "Higher values suppress couplings between pairs that the prior thinks do not touch.",
        limits=(0, 1),
        slider=(1e-5, 0.25),
        log=True,
    )
    evalue: float = _setting(
        1e-6,
        "E-value cutoff",
        "An auxiliary is used only if its match to the target has at most this E-value.",
        limits=(0, float("inf")),
        slider=(1e-60, 1e3),
        log=True,
    )
    min_posterior: float = _setting(
        0.2,
        "Posterior cutoff",
        "Two columns count as aligned only if their match is at least this probable.",
        limits=(0, 1),
        slider=(0, 1),
    )
    columns: tuple[int, int] | None = _setting(
        None,
        "Columns",
        "Analyse only these columns of the target, such as 20-180.",
        "preprocessing",
    )
    max_gaps: float = _setting(
        0.9,
        "Most gaps in a column",
        "Columns with a larger share of gaps are dropped.",
        "preprocessing",
        limits=(0, 1),
        slider=(0.1, 1),
    )
    deduplicate: bool = _setting(
        True, "Remove duplicates", "Keep one copy of identical rows.", "preprocessing"
    )
    identity: float = _setting(
        0.62,
        "Weighting identity",
        "Rows at least this identical share one row's weight.",
        "preprocessing",
        limits=(0, 1),
        slider=(0.4, 1),
    )
    meff_distance: float = _setting(
        0.3,
        "Meff distance",
        "Rows that differ in a smaller share of columns count as one in Meff.",
        "preprocessing",
        limits=(0, 1),
        slider=(0, 0.6),
    )
    ridge: float = _setting(
        0.1,
        "Ridge",
        "Added to the covariance's diagonal so that it can be inverted.",
        "preprocessing",
        limits=(0.01, 10),
        slider=(0.04, 1),
        log=True,
    )
    norm: str = _setting(
        "frobenius",
        "Block norm",
        "How a pair's 20×20 couplings become one number; PSICOV uses l1.",
        "solver",
        choices=("frobenius", "l1"),
    )
    solver: str = _setting(
        "dual",
        "Solver",
        "Both reach the same optimum; the paper's admm is much slower.",
        "solver",
        choices=("dual", "admm"),
    )
    tolerance: float = _setting(
        5e-4,
        "Tolerance",
        "The solve stops when the duality gap per variable is this small.",
        "solver",
        limits=(1e-6, 1),
        slider=(1e-5, 1e-2),
        log=True,
    )
    max_iterations: int = _setting(
        2000,
        "Most iterations",
        "The solve stops here with a warning if it has not converged.",
        "solver",
        limits=(1, 100_000),
        slider=(1, 2000),
    )

    def __post_init__(self) -> None:
        for setting in SETTINGS.values():
            object.__setattr__(self, setting.name, setting.check(getattr(self, setting.name)))

    def flags(self) -> list[str]:
        """The command-line options that select these settings.

        >>> Parameters(method="mi", columns=(20, 180), deduplicate=False).flags()
        ['--method', 'mi', '--columns', '20-180', '--no-deduplicate']
        """
        words = []
        for setting in SETTINGS.values():
            value = getattr(self, setting.name)
            if value == setting.default:
                continue
            if isinstance(value, bool):
                words.append(setting.flag if value else "--no" + setting.flag[1:])
            else:
                text = "-".join(map(str, value)) if isinstance(value, tuple) else str(value)
                words += [setting.flag, text]
        return words


SETTINGS: dict[str, Setting] = {
    entry.name: replace(entry.metadata["setting"], name=entry.name, default=entry.default)
    for entry in fields(Parameters)
}
