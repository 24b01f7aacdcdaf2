"""A protein structure, and one of its chains laid over a family's columns."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from coindca_core.arrays import Floats, Ints
from coindca_core.errors import InputError

ATOMS = ("N", "CA", "C", "O", "CB")
"""The atoms of each residue that `Chain.coordinates` holds, in order."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The resolved residues of one protein chain, from the first model, in one conformation.

    Attributes
    ----------
    id
        The author's chain id, which may be empty.
    sequence
        A letter for each resolved residue. A modified residue has its parent's letter.
    numbers
        The author's number of each residue, with any insertion code, such as ``"132A"``.
    coordinates
        Residues × `ATOMS` × 3, in Å, NaN for an atom that is absent.
    full_sequence
        `sequence` with the unresolved residues put back, as X where their letters are unknown.
    positions
        The position of each resolved residue in `full_sequence`.
    confidence
        The pLDDT of each residue, from 0 to 100, if the chain is a predicted model.
    """

    id: str
    sequence: str = field(repr=False)
    numbers: tuple[str, ...] = field(repr=False)
    coordinates: Floats = field(repr=False)
    full_sequence: str = field(repr=False)
    positions: Ints = field(repr=False)
    confidence: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for array in (self.coordinates, self.positions, self.confidence):
            if array is not None:
                array.flags.writeable = False

    @property
    def label(self) -> str:
        """What messages and menus call the chain."""
        return f"chain {self.id}" if self.id else "the unnamed chain"

    def atoms(self, name: str) -> Floats:
        """The coordinates of one of `ATOMS` in every residue."""
        return self.coordinates[:, ATOMS.index(name)]


@dataclass(frozen=True, eq=False)
class Structure:
    """The protein chains of a PDB or mmCIF file. Get one from `read_structure`.

    Attributes
    ----------
    name
        What tables and messages call the structure.
    chains
        Every protein chain, in the file's order.
    text
        The decoded file.
    selected
        The id of the chain to use, or None to use the one that best matches the family.
    notes
        What the user should know about how the file was read.
    """

    name: str
    chains: tuple[Chain, ...] = field(repr=False)
    text: str = field(repr=False)
    selected: str | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the file and the choice of chain."""
        return hashlib.sha256(f"{self.selected!r}\n{self.text}".encode()).hexdigest()

    def select(self, chain_id: str | None) -> Structure:
        """The same structure with one chain chosen, or with None, the choice left open."""
        wanted = None if chain_id is None else chain_id.strip()
        if wanted is not None and all(chain.id != wanted for chain in self.chains):
            choices = ", ".join(chain.label for chain in self.chains)
            raise InputError(
                f"{self.name}: there is no protein chain {chain_id!r}. Choose from: {choices}."
            )
        return replace(self, selected=wanted)


@dataclass(frozen=True, eq=False)
class MappedStructure:
    """One chain laid over a family's columns. Get one from `map_structure`.

    Attributes
    ----------
    structure
        The structure that was mapped.
    chain
        The id of the chain that was used.
    letters, numbers
        For each column, the residue ("-" for none) and its author's number (None for none).
    ca, cb
        Columns × 3 coordinates, NaN where unknown. Cβ is Cα for glycine.
    secondary
        For each column H (helix), E (strand), C (neither) or "-" (unresolved).
    confidence
        For each column, the pLDDT of a predicted model (NaN where unknown), or else None.
    identity
        The share of the chain's aligned residues that are the same in the family's closest row.
    matches
        Whether the chain belongs to the family. If not, every column is unknown.
    notes
        What the user should know about the file and the mapping.
    """

    structure: Structure
    chain: str
    letters: str = field(repr=False)
    numbers: tuple[str | None, ...] = field(repr=False)
    ca: Floats = field(repr=False)
    cb: Floats = field(repr=False)
    secondary: str = field(repr=False)
    confidence: Floats | None = field(repr=False)
    identity: float
    matches: bool
    notes: tuple[str, ...] = field(repr=False)

    def __post_init__(self) -> None:
        for array in (self.ca, self.cb, self.confidence):
            if array is not None:
                array.flags.writeable = False

    @property
    def name(self) -> str:
        """The structure's name."""
        return self.structure.name

    @property
    def coverage(self) -> float:
        """The share of the columns that hold a resolved residue."""
        return 1 - self.letters.count("-") / len(self.letters)

    def distances(self, atom: str) -> Floats:
        """Columns × columns distances in Å between "CA" or "CB" atoms, NaN where unknown."""
        if atom not in ("CA", "CB"):
            raise InputError(f"Distances are between 'CA' or 'CB' atoms, not {atom!r}.")
        points = self.ca if atom == "CA" else self.cb
        return np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))

    def pdb(self, transform: Floats | None = None) -> str:
        """The whole chain as a PDB file with HELIX and SHEET records, moved by a 4×4 `transform`.

        Residues keep the author's numbers. A chain id that is not one character becomes A.
        """
        from coindca_core.io.pdb import chain_pdb

        return chain_pdb(self.structure, self.chain, transform)
