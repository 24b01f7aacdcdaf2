"""What a search finds, and the two questions that it may have to ask."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from coindca_core.protein.family import Family
from coindca_core.protein.structure import Structure
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    from coindca_core.sources.remote.domains import Domain


@dataclass(frozen=True)
class Found:
    """The families for a prediction. Give it to `predict` as the target.

    Attributes
    ----------
    target, structure
        The family, and a structure of it if there is one.
    auxiliaries, auxiliary_structures
        Its relatives, and for each a structure or None.
    notes
        Where the family came from, which later steps failed, and what to do about them.
    """

    target: Family
    structure: Structure | None = None
    auxiliaries: tuple[Family, ...] = ()
    auxiliary_structures: tuple[Structure | None, ...] = ()
    notes: tuple[str, ...] = ()


class ConsentNeeded(InputError):
    """The family can be found only by sending the sequence to a server. Nothing was sent."""

    def __init__(self, name: str, server: str) -> None:
        self.question = (
            f"To find its family, the sequence of {name} has to be sent to {server}, and perhaps "
            "to the EBI to find its domains."
        )
        super().__init__(
            f"{self.question} Nothing has been sent. Allow it with --send-sequence (in Python, "
            "find_family(..., send_sequence=True)), or search a FASTA file of proteins with "
            "--database."
        )


class ChoiceNeeded(InputError):
    """The protein is long or has several `domains`."""

    def __init__(self, name: str, length: int, domains: Sequence[Domain]) -> None:
        self.domains = tuple(domains)
        count = f"{len(domains)} domain{'s' * (len(domains) > 1)}"
        self.question = f"{name} has {length} residues and {count}."
        listing = "".join(f"\n  {number}: {each}" for number, each in enumerate(domains, start=1))
        super().__init__(
            f"{self.question} Choose with --domain (in Python, find_family(..., domain=)): a "
            f"number below, a range such as 20-180, or whole.{listing}"
        )
