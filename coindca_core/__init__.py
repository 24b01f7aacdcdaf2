"""Predict residue contacts from a protein family and its relatives.

The names in `__all__` are the public interface. They load on first use, so that importing the
package, as ``coindca --help`` does, costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coindca_core.analysis import Analysis as Analysis
    from coindca_core.analysis import predict as predict
    from coindca_core.build import build_family as build_family
    from coindca_core.errors import Cancelled as Cancelled
    from coindca_core.errors import ConvergenceWarning as ConvergenceWarning
    from coindca_core.errors import InputError as InputError
    from coindca_core.examples import load_example as load_example
    from coindca_core.family import Family as Family
    from coindca_core.io.alignments import read_family as read_family
    from coindca_core.io.contacts import format_contacts as format_contacts
    from coindca_core.io.saved import read_analysis as read_analysis
    from coindca_core.io.structures import read_structure as read_structure
    from coindca_core.library import Library as Library
    from coindca_core.library import build_library as build_library
    from coindca_core.parameters import Parameters as Parameters
    from coindca_core.prediction import Prediction as Prediction
    from coindca_core.progress import Progress as Progress
    from coindca_core.structure import Structure as Structure

_HOMES = {
    "Analysis": "analysis",
    "Cancelled": "errors",
    "ConvergenceWarning": "errors",
    "Family": "family",
    "InputError": "errors",
    "Library": "library",
    "Parameters": "parameters",
    "Prediction": "prediction",
    "Progress": "progress",
    "Structure": "structure",
    "build_family": "build",
    "build_library": "library",
    "format_contacts": "io.contacts",
    "load_example": "examples",
    "predict": "analysis",
    "read_analysis": "io.saved",
    "read_family": "io.alignments",
    "read_structure": "io.structures",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
