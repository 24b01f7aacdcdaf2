"""How many pairs to write: a number, or a multiple of the protein's length."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from coindca_core.support.errors import InputError


@dataclass(frozen=True)
class Top:
    """So many pairs, or if `per_residue`, so many for each residue.

    >>> [Top.parse(text).count(76) for text in ("100", "L", "l/5", "1.5L", "3L/2")]
    [100, 76, 15, 114, 114]
    """

    amount: Fraction
    per_residue: bool

    @classmethod
    def parse(cls, text: str) -> Top:
        """Read ``100``, ``L``, ``L/5`` or ``2L``."""
        words = text.replace(" ", "").upper()
        if re.fullmatch(r"[1-9]\d{0,11}", words):
            return cls(Fraction(words), per_residue=False)
        found = re.fullmatch(r"(?:(\d{0,6}\.?\d{1,6})\*?)?L(?:/([1-9]\d{0,6}))?", words)
        if found and (amount := Fraction(found[1] or 1) / int(found[2] or 1)):
            return cls(amount, per_residue=True)
        raise InputError(f"--top must be a count such as 100, L, L/5 or 2L, not {text!r}.")

    def count(self, length: int) -> int:
        """The number of pairs for a protein of `length` residues."""
        return max(1, int(self.amount * (length if self.per_residue else 1)))
