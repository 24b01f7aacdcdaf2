"""Find the chain, or the chains, of a structure that stand in a family's columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from string import ascii_letters
from typing import TypeAlias

import numpy as np

from coindca_core.alignment.sequence import Placement, place_sequences
from coindca_core.io.assemblies import biological_unit
from coindca_core.io.structures import as_structure
from coindca_core.io.text import Source, as_list
from coindca_core.prediction.mapped import Copy, MappedStructure, spread
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.family import Family
from coindca_core.protein.geometry import apart, beta_carbons, overlap, transformed
from coindca_core.protein.numbering import region_indices
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.cache import Cache
from coindca_core.support.errors import InputError

StructureLike: TypeAlias = Structure | Source | None

_LOW_COVERAGE = 0.5
_LOW_IDENTITY = 0.4
_LOW_CONFIDENCE = 70
_SHORTEST_CHAIN = 20
_TOUCHING = 12.0  # Å between Cα atoms, within which a copy is kept


@dataclass(frozen=True, eq=False)
class _Placed:
    """A chain that was aligned to a `span` of the columns. Its `placement` covers them all."""

    chain: Chain
    placement: Placement
    span: slice

    @property
    def residues(self) -> Ints:
        """For each column, the index of the chain's resolved residue, or -1."""
        index = np.full(len(self.chain.full_sequence), -1)
        index[self.chain.positions] = np.arange(len(self.chain.positions))
        return np.where(self.placement.positions >= 0, index[self.placement.positions], -1)

    @property
    def columns(self) -> Ints:
        return np.flatnonzero(self.residues >= 0)

    @property
    def positions(self) -> Ints:
        """Places along the chain, without room for residues that only a break suggests."""
        positions, columns = self.placement.positions.copy(), self.columns
        numbers = [
            int(self.chain.numbers[at].rstrip(ascii_letters)) for at in self.residues[columns]
        ]
        follows = (np.diff(columns) == 1) & (np.diff(numbers) == 1)
        follows &= np.diff(self.residues[columns]) == 1
        spare = np.zeros(len(positions), dtype=int)
        spare[columns[1:]] = follows * (np.diff(positions[columns]) - 1)
        return np.where(positions >= 0, positions - np.cumsum(spare), -1)

    def lay(self, values: Sequence[str], missing: str = "-") -> list[str]:
        return [values[index] if index >= 0 else missing for index in self.residues]

    def atoms(self) -> Floats:
        """2 × columns × 3: the Cα and the Cβ positions."""
        points = self.chain.atoms("CA"), beta_carbons(self.chain)
        return np.stack([spread(each, self.residues) for each in points])


def lay_structures(
    families: Sequence[Family],
    structure: StructureLike,
    auxiliary_structures: Sequence[StructureLike],
    columns: tuple[int, int] | None = None,
    cache: Cache | None = None,
) -> list[MappedStructure | None]:
    """Map the structures, where given, to their families. `columns` is the target's region."""
    auxiliaries = len(families) - 1
    structures = [structure, *(as_list(auxiliary_structures) or [None] * auxiliaries)]
    if len(structures) != len(families):
        raise InputError(
            f"There are {auxiliaries} auxiliaries and {len(structures) - 1} structures for them. "
            "Give one for each, in the same order, with None for a family that has none."
        )

    def lay(own: Structure, family: Family, region: tuple[int, int] | None) -> MappedStructure:
        names = own.name, family.name, family.reference, family.chain_starts
        key = ("structure", own.digest, family.digest, region, *names)
        return (cache or Cache()).get(key, lambda: map_structure(own, family, region))

    return [
        None if source is None else lay(as_structure(source), family, None if place else columns)
        for place, (source, family) in enumerate(zip(structures, families, strict=True))
    ]


def map_structure(
    structure: Structure, family: Family, columns: tuple[int, int] | None = None
) -> MappedStructure:
    """Find the residue of `structure` that stands in each column of `family`.

    A chain's sequence is aligned to the family's profile. Unless a chain is selected, the best
    match is used: the one most like the family's reference, or without one, like its profile. Each
    chain of a complex gets its own, and the user's range of `columns` comes before the rest.
    """
    region = region_indices(family.name, family.columns, columns)
    if structure.is_own_model:
        return _no_evidence(structure, family)
    chosen = [chain for chain in structure.chains if structure.selected in (None, chain.id)]
    parts = _parts(structure, chosen, family, region)
    found = sorted((part for part in parts if part.columns.size), key=lambda part: part.columns[0])
    notes = _notes(found, family, region, rivals=chosen)
    used = found or parts[:1]
    starts = [_boundary(before, after, family) for before, after in pairwise(used)]
    owners = np.searchsorted(starts, np.arange(family.columns), side="right")

    def joined(values: Sequence[Sequence[str] | np.ndarray]) -> np.ndarray:
        return np.array(values)[owners, np.arange(family.columns)]

    ca, cb = (joined([part.atoms()[atom] for part in used]) for atom in (0, 1))
    confidences = [
        spread(part.chain.confidence, part.residues)
        for part in used
        if part.chain.confidence is not None
    ]
    return MappedStructure(
        structure=structure,
        chain=used[0].chain.id,
        letters="".join(joined([part.lay(part.chain.sequence) for part in used])),
        numbers=tuple(
            n or None for n in joined([p.lay(p.chain.numbers, "") for p in used]).tolist()
        ),
        ca=ca,
        cb=cb,
        secondary="".join(joined([part.lay(secondary_structure(part.chain)) for part in used])),
        confidence=joined(confidences) if confidences else None,
        identity=min(part.placement.identity for part in used),
        matches=bool(found),
        notes=structure.notes + tuple(f"{structure.name}: {note}" for note in notes),
        positions=tuple(joined([part.positions for part in used]).tolist()),
        further=tuple(zip([part.chain.id for part in used[1:]], starts, strict=True)),
        copies=tuple(_copies(structure, family, found, ca)),
    )


def _no_evidence(structure: Structure, family: Family) -> MappedStructure:
    blank, nowhere = "-" * family.columns, np.full((family.columns, 3), np.nan)
    note = (
        f"{structure.name} is a model that CoinDCA built from its predictions, so it is no "
        "evidence for them. It gives no precision and no conservation."
    )
    numbers = (None,) * family.columns
    return MappedStructure(
        structure, "", blank, numbers, nowhere, nowhere, blank, None, 0.0, False, (note,)
    )


def _parts(
    structure: Structure, chosen: list[Chain], family: Family, region: slice
) -> list[_Placed]:
    """A chain for each of the family's own, or for the region, and more for what is left bare."""
    spans = [slice(*ends) for ends in pairwise([0, *family.chain_starts, family.columns])]
    if len(spans) > 1:
        parts: list[_Placed] = []
        # The chains that the user looks at choose first, and a selected chain goes where it fits.
        for span in sorted(spans, key=lambda s: s.stop <= region.start or s.start >= region.stop):
            free = [
                c
                for c in structure.chains
                if all(c is not p.chain for p in parts if p.columns.size)
            ]
            if free:
                parts.append(_best(free, family, span, structure.selected, parts))
        return parts
    best = _best(chosen, family, spans[0])
    inside = (best.residues[region] >= 0).sum()
    if inside < _LOW_COVERAGE * (region.stop - region.start) and region != spans[0]:
        narrow = _best(chosen, family, region)
        return [narrow if narrow.columns.size > inside else best]
    others = [c for c in structure.chains if not _are_alike(c.sequence, best.chain.sequence)]
    if not best.columns.size or not others or structure.selected is not None:
        return [best]
    bare = slice(0, best.columns[0]), slice(best.columns[-1] + 1, family.columns)
    span = max(bare, key=lambda span: span.stop - span.start)
    if span.stop - span.start < _SHORTEST_CHAIN:
        return [best]
    return [best, _best(others, family, span, None, [best])]


def _best(
    chains: list[Chain],
    family: Family,
    span: slice,
    preferred: str | None = None,
    beside: Sequence[_Placed] = (),
) -> _Placed:
    """Among copies of one protein, the one that touches those `beside` most, or the most whole."""
    reference = family.reference.letters if family.reference else ""
    neighbours = [part.chain.atoms("CA") for part in beside if part.columns.size]

    def merit(placed: _Placed) -> tuple[float, ...]:
        chain, placement = placed.chain, placed.placement
        same = sum(
            a == b != "-" for a, b in zip(placed.lay(chain.sequence), reference, strict=False)
        )
        resolved = len(placed.columns) / max((placement.positions >= 0).sum(), 1)
        return placement.matches, chain.id == preferred, same, placement.score * resolved

    def touching(placed: _Placed) -> int:
        points = placed.chain.atoms("CA")
        return sum(int((apart(points, other) < _TOUCHING).sum()) for other in neighbours)

    ranked = sorted(_place(chains, family, span), key=merit, reverse=True)
    if ranked[0].chain.id == preferred or not ranked[0].placement.matches:
        return ranked[0]
    first = ranked[0].chain.sequence
    return max((each for each in ranked if _are_alike(each.chain.sequence, first)), key=touching)


def _place(chains: Sequence[Chain], family: Family, span: slice) -> list[_Placed]:
    rows = family.residues[:, span]
    rows = np.ascontiguousarray(rows[(rows != GAP).any(axis=1)])
    margins = span.start, family.columns - span.stop
    nowhere = [Placement(np.full(rows.shape[1], -1), 0.0, 0.0, False)] * len(chains)
    found = (
        place_sequences([chain.full_sequence for chain in chains], rows) if len(rows) else nowhere
    )
    return [
        _Placed(
            chain, replace(own, positions=np.pad(own.positions, margins, constant_values=-1)), span
        )
        for chain, own in zip(chains, found, strict=True)
    ]


def _are_alike(first: str, second: str) -> bool:
    """Whether two chains are one protein: most words of the shorter are in the longer."""
    shorter, longer = sorted((first, second), key=len)
    words = [shorter[start : start + 6] for start in range(max(len(shorter) - 5, 1))]
    return sum(word in longer for word in words) > 0.7 * len(words)


def _boundary(before: _Placed, after: _Placed, family: Family) -> int:
    """The column at which one chain takes over from another."""
    declared = [s for s in family.chain_starts if before.columns[-1] < s <= after.columns[0]]
    return declared[-1] if declared else int(before.columns[-1] + after.columns[0]) // 2 + 1


def _copies(
    structure: Structure, family: Family, parts: Sequence[_Placed], ca: Floats
) -> Iterator[Copy]:
    for part in parts:
        unit = biological_unit(structure, part.chain.id)
        unit = [each for each in unit if _are_alike(each[0].sequence, part.chain.sequence)]
        if len(unit) < 2:
            continue
        placed = _place([chain for chain, _ in unit], family, part.span)
        for other, (_, transform) in zip(placed, unit, strict=True):
            points = transformed(other.atoms(), transform)
            if (apart(points[0], ca) < _TOUCHING).any() and not overlap(points[0], ca):
                yield Copy(*points)


def _notes(
    parts: Sequence[_Placed], family: Family, region: slice, *, rivals: Sequence[Chain]
) -> Iterator[str]:
    if not parts:
        count = len(rivals)
        subject = f"none of its {count} chains is" if count > 1 else f"{rivals[0].label} is not"
        yield (
            f"{subject} a member of the family {family.name}, so no distance is known. "
            "Check that the structure and the chain are the right ones."
        )
        return
    used = " and ".join(part.chain.label for part in parts)
    if len(parts) > 1:
        spans = " and ".join(f"{part.columns[0] + 1}-{part.columns[-1] + 1}" for part in parts)
        yield f"using {used}, for columns {spans}."
    elif len(rivals) > 1:
        yield f"using {used}, the best match to {family.name} of {len(rivals)} chains."
    covered, wanted = (
        sum((p.residues[region] >= 0).sum() for p in parts),
        region.stop - region.start,
    )
    if not covered:
        yield (
            f"nothing in it maps to columns {region.start + 1}-{region.stop}, so no distance is "
            "known there. Check the columns and the chain."
        )
    elif covered < _LOW_COVERAGE * wanted:
        yield f"{used} cover{'s' * (len(parts) == 1)} only {covered} of the {wanted} columns."
    for part in parts:
        yield from _chain_notes(part, family)


def _chain_notes(part: _Placed, family: Family) -> Iterator[str]:
    chain, identity = part.chain, part.placement.identity
    if identity < _LOW_IDENTITY:
        yield (
            f"{chain.label} is a distant relative of {family.name} ({identity:.0%} "
            "identical to the closest row), so some residues may be misplaced."
        )
    if np.isnan(chain.atoms("N")).all() and np.isnan(chain.atoms("CB")).all():
        yield f"{chain.label} has Cα atoms only, so its Cβ distances are Cα distances."
    if chain.confidence is not None:
        doubtful = (chain.confidence[part.residues[part.columns]] < _LOW_CONFIDENCE).sum()
        yield (
            f"this is a predicted model; {doubtful} of its {len(part.columns)} mapped residues "
            f"have a pLDDT under {_LOW_CONFIDENCE}."
        )
