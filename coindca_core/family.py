"""A protein family: the match columns of one multiple sequence alignment."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from coindca_core.alphabet import STATES
from coindca_core.arrays import Residues
from coindca_core.errors import InputError
from coindca_core.numbering import Reference


@dataclass(frozen=True, eq=False)
class Family:
    """The match columns of one alignment. Get one from `read_family` or `build_family`.

    Attributes
    ----------
    name
        What tables and messages call the family.
    residues
        Read-only state codes, rows × columns: 0-19 for ``ARNDCQEGHILKMFPSTWYV``, 20 for a gap.
    row_names
        One name for each row, or empty when the file had none.
    reference
        The sequence whose residue numbers and letters label the columns, if one was chosen.
    notes
        What the user should know about how the file was read.
    """

    name: str
    residues: Residues = field(repr=False)
    row_names: tuple[str, ...] = field(default=(), repr=False)
    reference: Reference | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        codes = np.asarray(self.residues)
        if codes.ndim != 2 or codes.size == 0 or codes.dtype.kind not in "iu":
            raise InputError(f"{self.name}: residues must be a rows × columns array of codes.")
        if codes.min() < 0 or codes.max() >= STATES:
            raise InputError(f"{self.name}: residue codes must lie between 0 and {STATES - 1}.")
        codes = np.array(codes, dtype=np.uint8, order="C")
        codes.flags.writeable = False
        object.__setattr__(self, "residues", codes)

    @property
    def rows(self) -> int:
        """The number of sequences."""
        return int(self.residues.shape[0])

    @property
    def columns(self) -> int:
        """The number of match columns."""
        return int(self.residues.shape[1])

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the residues: equal for families that give equal predictions."""
        return hashlib.sha256(str(self.columns).encode() + self.residues.tobytes()).hexdigest()

    def sample(self, rows: int, *, seed: int = 0) -> Family:
        """A thinner family of at most `rows` rows, drawn at random."""
        chosen = np.sort(np.random.default_rng(seed).permutation(self.rows)[:rows])
        names = tuple(self.row_names[row] for row in chosen) if self.row_names else ()
        return replace(self, residues=self.residues[chosen], row_names=names)

    def _repr_html_(self) -> str:
        from coindca_core.display.summaries import family_html

        return family_html(self)
