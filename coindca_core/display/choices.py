"""Which contacts a picture shows, and how. None of this changes a prediction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from coindca_core.prediction.ranking import PAIRS
from coindca_core.protein.contacts import (
    CONTACT_DISTANCE,
    MARGIN,
    MIN_SEPARATION,
    check_contact,
    contact_definition,
)
from coindca_core.support.errors import InputError

_CHOICES = {
    "atom": ("CA", "CB"),
    "colouring": ("conservation", "score", "correctness"),
    "only": ("all", "conserved", "family-specific"),
    "pairs": PAIRS,
}


@dataclass(frozen=True, kw_only=True)
class Display:
    """The choices behind a picture.

    Attributes
    ----------
    depth
        How many of the best pairs to take, as a multiple of the length L: 0.2 is the top L/5.
    min_separation
        Pairs closer than this along the chain are passed over.
    atom, cutoff
        Two residues are in contact if their "CA" or "CB" atoms are closer than `cutoff` Å.
    margin
        A relative shares a contact if it holds the residues within `cutoff` + `margin` Å.
    pairs
        Show the best "predicted" pairs, or all of the "structure"'s own contacts.
    colouring
        By "conservation" level, by "score", or by "correctness" against the structure.
    only
        Keep "all" of those, or the "conserved". "family-specific" shows the pairs with that label
        whatever their score, the surest first.
    triangle
        What the map shows below its diagonal: the "scores", the solve's "couplings", the "prior",
        the same "contacts", or an auxiliary's contacts, as "auxiliary:NAME".
    superpose
        The names of the families that are laid over the target's structure: an auxiliary's own
        structure or else its model, and for the target's name, its model.
    """

    depth: float = 1.0
    min_separation: int = MIN_SEPARATION
    atom: str = "CA"
    cutoff: float = CONTACT_DISTANCE
    colouring: str = "conservation"
    only: str = "all"
    triangle: str = "scores"
    superpose: tuple[str, ...] = ()
    margin: float = MARGIN
    pairs: str = "predicted"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
        for name in ("depth", "min_separation", "cutoff"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise InputError(f"{name} must be a number above 0, not {value!r}.")
        check_contact(self.atom, self.cutoff, self.margin)
        names = [self.superpose] if isinstance(self.superpose, str) else self.superpose
        object.__setattr__(self, "superpose", tuple(names))

    def count(self, length: int) -> int:
        """How many pairs to take from a chain of `length` residues.

        >>> Display(depth=0.2).count(76)
        15
        """
        return max(int(round(self.depth * length, 6)), 1)

    @property
    def top(self) -> str:
        """The depth as the field writes it.

        >>> [Display(depth=depth).top for depth in (0.2, 1, 1.5)]
        ['L/5', 'L', '1.5L']
        """
        if self.depth < 1:
            return f"L/{1 / self.depth:.3g}"
        return "L" if self.depth == 1 else f"{self.depth:g}L"

    @property
    def definition(self) -> str:
        """What counts as a contact."""
        return contact_definition(self.atom, self.cutoff)
