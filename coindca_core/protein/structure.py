"""A protein structure and its chains."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError

ATOMS = ("N", "CA", "C", "O", "CB")
"""The atoms of each residue that `Chain.coordinates` holds, in order."""

MODEL_TITLE = "COINDCA MODEL, BUILT FROM PREDICTED DISTANCES"
"""The title of our own models, by which they are known when they come back as a structure."""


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

    @property
    def is_own_model(self) -> bool:
        """Whether CoinDCA built it from its predictions, so that it is no evidence for them."""
        return MODEL_TITLE in self.text

    def select(self, chain_id: str | None) -> Structure:
        """The same structure with one chain chosen, or with None, the choice left open."""
        wanted = None if chain_id is None else chain_id.strip()
        if wanted is not None and all(chain.id != wanted for chain in self.chains):
            choices = ", ".join(chain.label for chain in self.chains)
            raise InputError(
                f"{self.name}: there is no protein chain {chain_id!r}. Choose from: {choices}."
            )
        return replace(self, selected=wanted)
