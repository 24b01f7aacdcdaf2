"""Score any predictor's contact file against a structure."""

from __future__ import annotations

from dataclasses import dataclass

from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import select_rows
from coindca_core.io.contact_files import Contacts, read_contacts
from coindca_core.io.text import Source
from coindca_core.prediction.laying import map_structure
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.protein.alphabet import encode
from coindca_core.protein.contacts import CONTACT_DISTANCE, top_precisions
from coindca_core.protein.family import Family, number_columns
from coindca_core.protein.numbering import Numbering, Reference
from coindca_core.protein.structure import Structure
from coindca_core.support.errors import InputError


@dataclass(frozen=True, eq=False)
class ExternalPrediction:
    """A contact file and a structure, laid over the same columns."""

    contacts: Contacts
    structure: MappedStructure
    numbering: Numbering

    def precisions(
        self, *, atom: str = "CA", cutoff: float = CONTACT_DISTANCE
    ) -> dict[str, dict[str, float]]:
        """See `top_precisions`."""
        distances = self.structure.closest_distances(atom)
        return top_precisions(self.contacts.scores, distances, self.numbering, cutoff=cutoff)


def assess(
    source: Source,
    structure: Structure,
    family: Family | None = None,
    *,
    columns: tuple[int, int] | None = None,
    atom: str = "CA",
    cutoff: float = CONTACT_DISTANCE,
) -> ExternalPrediction:
    """Lay a contact file and a structure over `family`, or without one, over the chain itself."""
    family = family or _chain_as_family(structure)
    kept = select_rows(family, Parameters(), columns)[1]
    contacts = read_contacts(source, family, atom=atom, cutoff=cutoff)
    mapped = map_structure(structure, family, columns)
    if structure.is_own_model:
        raise InputError(mapped.notes[0])
    if not mapped.matches:
        raise InputError(
            f"{structure.name}: does not match {family.name}. Give the structure of a member."
        )
    numbering = mapped.number(number_columns(family, kept, columns))
    return ExternalPrediction(contacts, mapped, numbering)


def _chain_as_family(structure: Structure) -> Family:
    """One row, with the author's residue numbers as its reference."""
    chains = [chain for chain in structure.chains if structure.selected in (None, chain.id)]
    if len({chain.full_sequence for chain in chains}) > 1:
        raise InputError(
            f"{structure.name}: its chains differ ({', '.join(chain.id for chain in chains)}). "
            "Choose one (--chain), or give the alignment (--alignment)."
        )
    chain = max(chains, key=lambda chain: len(chain.sequence))
    numbers: list[int | None] = [None] * len(chain.full_sequence)
    for position, number in zip(chain.positions, chain.numbers, strict=True):
        numbers[position] = int(number) if number.lstrip("-").isdigit() else None
    places = tuple(range(len(numbers)))
    return sequence_as_family(
        Reference(structure.name, chain.full_sequence, tuple(numbers), places)
    )


def sequence_as_family(sequence: Reference) -> Family:
    """One row, which stands in for the alignment that a contact file was made from."""
    residues = encode(sequence.letters)[None]
    return Family(f"the sequence of {sequence.name}", residues, reference=sequence)
