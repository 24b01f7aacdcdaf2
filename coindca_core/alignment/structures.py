"""Lay a structure over a family's columns, and superpose two such structures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coindca_core.alignment.sequence import Placement, place_sequences
from coindca_core.arrays import Floats, Ints
from coindca_core.errors import InputError
from coindca_core.family import Family
from coindca_core.geometry import beta_carbons, fit
from coindca_core.secondary import secondary_structure
from coindca_core.structure import Chain, MappedStructure, Structure

_LOW_COVERAGE = 0.5
_LOW_IDENTITY = 0.4
_LOW_CONFIDENCE = 70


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
