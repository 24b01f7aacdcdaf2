"""A protein family: the match columns of one multiple sequence alignment."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from coindca_core.protein.alphabet import GAP, STATES, decode
from coindca_core.protein.numbering import Numbering, Reference, region_indices
from coindca_core.support.arrays import Ints, Residues
from coindca_core.support.errors import InputError
from coindca_core.support.html import summary_html

_SHOWN_ROWS = 6
_SHOWN_COLUMNS = 80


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
    chain_starts
        If the rows join several chains, the 0-based columns at which the second and later begin.
    accession
        Its Pfam accession, if its file gave one.
    """

    name: str
    residues: Residues = field(repr=False)
    row_names: tuple[str, ...] = field(default=(), repr=False)
    reference: Reference | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    chain_starts: tuple[int, ...] = field(default=(), repr=False)
    accession: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        codes = np.asarray(self.residues)
        if codes.ndim != 2 or codes.size == 0 or codes.dtype.kind not in "iu":
            raise InputError(f"{self.name}: residues must be a rows × columns array of codes.")
        if codes.min() < 0 or codes.max() >= STATES:
            raise InputError(f"{self.name}: residue codes must lie between 0 and {STATES - 1}.")
        if (np.diff([0, *self.chain_starts, codes.shape[1]]) < 1).any():
            raise InputError(f"{self.name}: chain_starts must rise, and lie within its columns.")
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
        """A fingerprint of the residues."""
        return hashlib.sha256(str(self.columns).encode() + self.residues.tobytes()).hexdigest()

    def sample(self, rows: int, *, seed: int = 0) -> Family:
        """A thinner family of at most `rows` rows, drawn at random."""
        chosen = np.sort(np.random.default_rng(seed).permutation(self.rows)[:rows])
        names = tuple(self.row_names[row] for row in chosen) if self.row_names else ()
        return replace(self, residues=self.residues[chosen], row_names=names)

    def _repr_html_(self) -> str:
        """The size, the alignment's top left corner, the coverage and the notes."""
        names = [name[:24] for name in self.row_names[:_SHOWN_ROWS]]
        width = max(map(len, names), default=0)
        lines = [
            (f"{names[index]:{width}}  " if names else "")
            + decode(row[:_SHOWN_COLUMNS])
            + "…" * (self.columns > _SHOWN_COLUMNS)
            for index, row in enumerate(self.residues[:_SHOWN_ROWS])
        ]
        if self.rows > _SHOWN_ROWS:
            lines.append(f"… and {self.rows - _SHOWN_ROWS:,} more")
        coverage = (self.residues != GAP).mean(axis=0)
        template = Path(__file__).with_suffix(".html")
        return summary_html(template, self.notes, family=self, lines=lines, coverage=coverage)


def number_columns(family: Family, kept: Ints, columns: tuple[int, int] | None = None) -> Numbering:
    """The numbering of `family`, before any structure is known."""
    counts = np.array([np.bincount(column, minlength=STATES) for column in family.residues.T])
    consensus = np.where(counts[:, :GAP].any(axis=1), counts[:, :GAP].argmax(axis=1), GAP)
    region = region_indices(family.name, family.columns, columns)
    return Numbering(
        decode(consensus.astype(np.uint8)),
        kept,
        family.reference,
        region=region,
        chain_starts=family.chain_starts,
        filled=tuple(np.flatnonzero(counts[:, GAP] <= family.rows / 2).tolist()),
    )
