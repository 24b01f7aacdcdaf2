"""What an analysis file holds."""

from __future__ import annotations

import io
from dataclasses import dataclass, field

from coindca_core.display.choices import Display
from coindca_core.prediction.result import Prediction
from coindca_core.protein.family import Family
from coindca_core.protein.structure import Structure

FORMAT = "coindca-analysis"
VERSION = 2
MANIFEST = "analysis.json"


@dataclass(frozen=True)
class File:
    """A file as the user gave it. Its `name` is a label, never a path."""

    name: str
    content: bytes = field(repr=False)

    def open(self) -> io.BytesIO:
        """A stream that readers accept, and name in their messages."""
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


@dataclass(frozen=True)
class FamilyInput:
    """One family, and how it was obtained.

    Attributes
    ----------
    family, structure
        As they were read.
    enabled
        Whether it is offered to the run.
    file, query, align
        What `read_family` was given. A family that came from no file of its own has none.
    is_derived
        Whether it was found for the target, or split off it, and so goes when the target does.
    """

    family: Family
    structure: Structure | None = None
    enabled: bool = True
    file: File | None = None
    query: str | File | None = None
    align: bool = False
    is_derived: bool = False


@dataclass(frozen=True)
class Inputs:
    """Everything that a run reads.

    Attributes
    ----------
    families
        The target, then the auxiliaries.
    prior, family_alignment
        The user's own, if any.
    example
        The example that the families came from, if any.
    """

    families: tuple[FamilyInput, ...]
    prior: File | None = None
    family_alignment: File | None = None
    example: str | None = None

    @property
    def enabled(self) -> tuple[FamilyInput, ...]:
        """The families that a prediction from these inputs holds, in its order."""
        return tuple(entry for entry in self.families if entry.enabled)


@dataclass(frozen=True)
class SavedAnalysis:
    """A `prediction`, the `inputs` it was made from, and how it was displayed.

    `pinned` is an earlier run that it was compared with, and `overlay` another predictor's file.
    """

    inputs: Inputs
    prediction: Prediction
    display: Display = field(default_factory=Display)
    pinned: SavedAnalysis | None = None
    overlay: File | None = None
