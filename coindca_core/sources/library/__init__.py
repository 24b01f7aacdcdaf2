"""Find a family's relatives in a library of families."""

from coindca_core.sources.library.hits import Hit, Library
from coindca_core.sources.library.indexing import build_library

__all__ = ["Hit", "Library", "build_library"]
