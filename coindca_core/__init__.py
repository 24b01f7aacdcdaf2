"""Predict residue contacts from a protein family and its relatives.

The names in `__all__` are the public interface. They load on first use, so that importing the
package, as ``coindca --help`` does, costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coindca_core.display.saved import read_analysis as read_analysis
    from coindca_core.inference.parameters import Parameters as Parameters
    from coindca_core.io.alignments import read_family as read_family
    from coindca_core.io.structures import read_structure as read_structure
    from coindca_core.prediction.analysis import Analysis as Analysis
    from coindca_core.prediction.analysis import predict as predict
    from coindca_core.prediction.folded import Fold as Fold
    from coindca_core.prediction.formats import format_contacts as format_contacts
    from coindca_core.prediction.result import Prediction as Prediction
    from coindca_core.protein.family import Family as Family
    from coindca_core.protein.structure import Structure as Structure
    from coindca_core.sources.examples import load_example as load_example
    from coindca_core.sources.found import Found as Found
    from coindca_core.sources.jackhmmer import build_family as build_family
    from coindca_core.sources.library import Library as Library
    from coindca_core.sources.library import build_library as build_library
    from coindca_core.sources.search import find_family as find_family
    from coindca_core.sources.subfamilies import split_family as split_family
    from coindca_core.support.errors import Cancelled as Cancelled
    from coindca_core.support.errors import ConvergenceWarning as ConvergenceWarning
    from coindca_core.support.errors import InputError as InputError
    from coindca_core.support.progress import Progress as Progress

_HOMES = {
    "Analysis": "prediction.analysis",
    "Cancelled": "support.errors",
    "ConvergenceWarning": "support.errors",
    "Family": "protein.family",
    "Fold": "prediction.folded",
    "Found": "sources.found",
    "InputError": "support.errors",
    "Library": "sources.library",
    "Parameters": "inference.parameters",
    "Prediction": "prediction.result",
    "Progress": "support.progress",
    "Structure": "protein.structure",
    "build_family": "sources.jackhmmer",
    "build_library": "sources.library",
    "find_family": "sources.search",
    "format_contacts": "prediction.formats",
    "load_example": "sources.examples",
    "predict": "prediction.analysis",
    "read_analysis": "display.saved",
    "read_family": "io.alignments",
    "read_structure": "io.structures",
    "split_family": "sources.subfamilies",
}

__all__ = list(_HOMES)
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
