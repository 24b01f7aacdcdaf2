"""Find a family's relatives in a library of families."""

from coindca_core.library.build import build_library
from coindca_core.library.search import Hit, Library

__all__ = ["Hit", "Library", "build_library"]
