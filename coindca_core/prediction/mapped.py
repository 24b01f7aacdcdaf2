"""Lay a structure over a family's columns, and superpose two such structures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from coindca_core.alignment.sequence import Placement, place_sequences
from coindca_core.io.structures import as_structure
from coindca_core.io.text import Source, as_list
from coindca_core.protein.family import Family
from coindca_core.protein.geometry import beta_carbons, fit
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.cache import Cache
from coindca_core.support.errors import InputError

StructureLike: TypeAlias = Structure | Source | None

_LOW_COVERAGE = 0.5
_LOW_IDENTITY = 0.4
_LOW_CONFIDENCE = 70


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


def lay_structures(
    families: Sequence[Family],
    structure: StructureLike,
    auxiliary_structures: Sequence[StructureLike],
    cache: Cache | None = None,
) -> list[MappedStructure | None]:
    """Map the target's and the auxiliaries' structures, where given, to their families."""
    auxiliaries = len(families) - 1
    structures = [structure, *(as_list(auxiliary_structures) or [None] * auxiliaries)]
    if len(structures) != len(families):
        raise InputError(
            f"There are {auxiliaries} auxiliaries and {len(structures) - 1} structures for them. "
            "Give one for each, in the same order, with None for a family that has none."
        )
    return [
        None if source is None else _lay(source, family, cache or Cache())
        for source, family in zip(structures, families, strict=True)
    ]


def _lay(source: Structure | Source, family: Family, cache: Cache) -> MappedStructure:
    structure = as_structure(source)
    key = (
        "structure",
        structure.digest,
        structure.name,
        family.digest,
        family.name,
        family.reference,
    )
    return cache.get(key, lambda: map_structure(structure, family))


def map_structure(structure: Structure, family: Family) -> MappedStructure:
    """Find the residue of `structure` that stands in each column of `family`.

    The chain's sequence is aligned to the family's profile. Unless a chain is selected, the best
    match is used: the one most like the family's reference, or without one, like its profile.
    """
    chains = [chain for chain in structure.chains if structure.selected in (None, chain.id)]
    placements = place_sequences([chain.full_sequence for chain in chains], family.residues)
    candidates = zip(chains, placements, strict=True)
    chain, placement = max(candidates, key=lambda pair: _merit(pair[0], pair[1], family))
    residues = _resolved(chain, placement)
    notes = _notes(chain, placement, family, rivals=len(chains) - 1)
    return MappedStructure(
        structure=structure,
        chain=chain.id,
        letters=_spread_letters(chain.sequence, residues),
        numbers=tuple(chain.numbers[residue] if residue >= 0 else None for residue in residues),
        ca=_spread(chain.atoms("CA"), residues),
        cb=_spread(beta_carbons(chain), residues),
        secondary=_spread_letters(secondary_structure(chain), residues),
        confidence=None if chain.confidence is None else _spread(chain.confidence, residues),
        identity=placement.identity,
        matches=placement.matches,
        notes=structure.notes + tuple(f"{structure.name}: {note}" for note in notes),
    )


def superpose(
    moving: MappedStructure, fixed: MappedStructure, partners: Ints
) -> tuple[Floats, float]:
    """Superpose two structures on the Cα atoms of their aligned columns.

    Parameters
    ----------
    moving, fixed
        Two structures, each mapped to its own family.
    partners
        For each column of the fixed family, the index of the moving family's column, or -1.

    Returns
    -------
    transform
        The 4×4 matrix for ``moving.pdb(transform)``.
    rmsd
        In Å, over the common core: pairs that lie far apart are set aside.
    """
    points = _spread(moving.ca, np.asarray(partners))
    paired = ~np.isnan(points + fixed.ca).any(axis=1)
    if paired.sum() < 3:
        raise InputError(
            f"{moving.name} cannot be superposed on {fixed.name}: fewer than three aligned columns "
            "are resolved in both. Check that each structure matches its family."
        )
    return fit(points[paired], fixed.ca[paired])


def _resolved(chain: Chain, placement: Placement) -> Ints:
    """For each column, the index of the chain's resolved residue, or -1."""
    index = np.full(len(chain.full_sequence), -1)
    index[chain.positions] = np.arange(len(chain.positions))
    return np.where(placement.positions >= 0, index[placement.positions], -1)


def _spread(values: Floats, indices: Ints) -> Floats:
    spread = values[indices]
    spread[indices < 0] = np.nan
    return spread


def _spread_letters(letters: str, indices: Ints) -> str:
    return "".join(letters[index] if index >= 0 else "-" for index in indices)


def _merit(chain: Chain, placement: Placement, family: Family) -> tuple[bool, int, float]:
    """Ranks chains. Among copies of one protein, the most complete wins."""
    residues = _resolved(chain, placement)
    reference = family.reference.letters if family.reference else ""
    letters = _spread_letters(chain.sequence, residues)
    same = sum(a == b != "-" for a, b in zip(letters, reference, strict=False))
    resolved = (residues >= 0).sum() / max((placement.positions >= 0).sum(), 1)
    return placement.matches, same, placement.score * resolved


def _notes(chain: Chain, placement: Placement, family: Family, *, rivals: int) -> Iterator[str]:
    if not placement.matches:
        subject = f"none of its {rivals + 1} chains is" if rivals else f"{chain.label} is not"
        yield (
            f"{subject} a member of the family {family.name}, so no distance is known. "
            "Check that the structure and the chain are the right ones."
        )
        return
    residues = _resolved(chain, placement)
    residues = residues[residues >= 0]
    if rivals:
        yield f"using {chain.label}, the best match to {family.name} of {rivals + 1} chains."
    if len(residues) < _LOW_COVERAGE * family.columns:
        yield f"{chain.label} covers only {len(residues)} of the {family.columns} columns."
    if placement.identity < _LOW_IDENTITY:
        yield (
            f"{chain.label} is a distant relative of {family.name} ({placement.identity:.0%} "
            "identical to the closest row), so some residues may be misplaced."
        )
    if np.isnan(chain.atoms("N")).all() and np.isnan(chain.atoms("CB")).all():
        yield f"{chain.label} has Cα atoms only, so its Cβ distances are Cα distances."
    if chain.confidence is not None:
        doubtful = (chain.confidence[residues] < _LOW_CONFIDENCE).sum()
        yield (
            f"this is a predicted model; {doubtful} of its {len(residues)} mapped residues have "
            f"a pLDDT under {_LOW_CONFIDENCE}."
        )
