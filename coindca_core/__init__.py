"""Predict residue contacts from a protein family and its relatives.

The names in `__all__` are the public interface. They load on first use, so that importing the
package, as ``coindca --help`` does, costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coindca_core.errors import Cancelled, ConvergenceWarning, InputError
    from coindca_core.family import Family

_HOMES = {
    "Cancelled": "errors",
    "ConvergenceWarning": "errors",
    "Family": "family",
    "InputError": "errors",
}

__all__ = [
    "Cancelled",
    "ConvergenceWarning",
    "Family",
    "InputError",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
