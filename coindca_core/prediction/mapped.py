"""A structure that is laid over a family's columns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from string import ascii_uppercase

import numpy as np

from coindca_core.protein.geometry import apart
from coindca_core.protein.numbering import Numbering
from coindca_core.protein.structure import Structure
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Copy:
    """Another copy of a mapped chain: its Cα and Cβ positions, columns × 3, NaN where unknown."""

    ca: Floats
    cb: Floats


@dataclass(frozen=True, eq=False)
class MappedStructure:
    """A chain, or those of a complex, laid over a family's columns. Get one from `map_structure`.

    Attributes
    ----------
    structure
        The structure that was mapped.
    chain
        The id of the chain that was used, or of the first of several.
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
    positions
        For each column, the place of its residue along the chain, resolved or not; -1 for none.
    further
        In a complex, the ids of the other chains that were used, each with its first column.
    copies
        The copies of a homo-oligomer that touch this one.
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
    positions: tuple[int, ...] = field(default=(), repr=False)
    further: tuple[tuple[str, int], ...] = ()
    copies: tuple[Copy, ...] = field(default=(), repr=False)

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
        return apart(points, points)

    def to_copies(self, atom: str) -> Floats:
        """Copies × columns × columns: from each residue here to each residue of the copy."""
        points = [getattr(each, atom.lower()) for each in (self, *self.copies)]
        distances = [apart(points[0], other) for other in points[1:]]
        return np.reshape(distances, (-1, len(self.ca), len(self.ca)))

    def interface_distances(self, atom: str) -> Floats:
        """The least distance between each pair's residues in two copies; NaN where unknown."""
        least = np.fmin.reduce(self.to_copies(atom), initial=np.nan)
        return np.fmin(least, least.T)

    def closest_distances(self, atom: str) -> Floats:
        """`distances`, or `interface_distances` where those are shorter."""
        own, between = self.distances(atom), self.interface_distances(atom)
        return np.where(between < own, between, own)

    def number(self, numbering: Numbering) -> Numbering:
        """A family's `numbering` with this structure's residues."""
        return replace(
            numbering,
            structure_letters=self.letters,
            structure_numbers=self.numbers,
            structure_positions=self.positions,
            chain_starts=numbering.chain_starts or tuple(start for _, start in self.further),
        )

    @property
    def written_chains(self) -> list[str]:
        """For each column, the one-letter id that its chain has in `pdb`."""
        starts = [start for _, start in self.further]
        ids = list(self._written.values())
        return [ids[place] for place in np.searchsorted(starts, range(len(self.ca)), side="right")]

    @property
    def _written(self) -> dict[str, str]:
        ids = [self.chain, *(chain for chain, _ in self.further)]
        return dict(zip(ids, ids if {*map(len, ids)} == {1} else ascii_uppercase, strict=False))

    def pdb(self, transform: Floats | None = None) -> str:
        """The whole chains as a PDB file with HELIX and SHEET records, moved by a 4×4 `transform`.

        Residues keep the author's numbers. Chain ids that are not one character become A, B...
        """
        from coindca_core.io.pdb import chains_pdb

        return chains_pdb(self.structure, self._written, transform)


def spread(values: Floats, indices: Ints) -> Floats:
    """``values[indices]``, with NaN where an index is -1."""
    chosen = values[indices]
    chosen[indices < 0] = np.nan
    return chosen
