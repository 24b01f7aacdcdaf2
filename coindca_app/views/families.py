"""A card for each family, with its figures, its switch, its structure and its numbering."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from coindca_app.state import loading
from coindca_app.views.base import View
from coindca_core import InputError
from coindca_core.display.saved import FamilyInput, File
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.prediction.result import SHALLOW_MEFF


@dataclass(frozen=True)
class Card:
    """An input, and what the result says of it, if it took part. `key` names it in the page."""

    key: int
    entry: FamilyInput
    member: Member | None

    @property
    def match(self) -> Auxiliary | None:
        """The member, if it is an auxiliary."""
        return self.member if isinstance(self.member, Auxiliary) else None

    @property
    def is_shallow(self) -> bool:
        """Whether it has too few sequences for its own couplings to be trusted."""
        return self.member is not None and self.member.meff < SHALLOW_MEFF

    @property
    def mapped(self) -> MappedStructure | None:
        """Its structure over its columns, once the result has caught up with that structure."""
        mapped = self.member.structure if self.member else None
        return mapped if mapped and mapped.structure is self.entry.structure else None

    @property
    def is_mismatched(self) -> bool:
        """Whether its structure is of some other protein."""
        return self.mapped is not None and not self.mapped.matches


class Families(View):
    """The list of families."""

    template = "families.html"
    watched = ("inputs", "result")

    def context(self) -> dict[str, Any]:
        result, members = self.store.result, {}
        if result:
            every = (result.prediction.target, *result.prediction.auxiliaries)
            members = {member.family: member for member in every}
        entries = self.store.inputs.families
        return {"cards": [Card(id(e.family), e, members.get(e.family)) for e in entries]}

    def _entry(self, key: int) -> FamilyInput:
        for entry in self.store.inputs.families:
            if id(entry.family) == key:
                return entry
        raise InputError("That family is no longer in the list.")

    def do_enable(self, key: int, enabled: bool) -> None:
        loading.edit_family(self.store, self._entry(key).family, enabled=bool(enabled))

    def do_remove(self, key: int) -> None:
        loading.remove_auxiliary(self.store, self._entry(key).family)

    def do_structure(self, key: int, file: File) -> None:
        loading.load_structure(self.store, self._entry(key).family, file.name, lambda: file)

    def do_fetch_structure(self, key: int, accession: str) -> None:
        fetch = loading.deposited(accession)
        loading.load_structure(self.store, self._entry(key).family, accession, fetch)

    def do_drop_structure(self, key: int) -> None:
        loading.edit_family(self.store, self._entry(key).family, structure=None)

    def do_chain(self, key: int, choice: str) -> None:
        entry = self._entry(key)
        if entry.structure:
            structure = entry.structure.select(choice.removeprefix("=") if choice else None)
            loading.edit_family(self.store, entry.family, structure=structure)

    def do_reference(self, key: int, query: str | File) -> None:
        loading.load_reference(self.store, self._entry(key), query)
