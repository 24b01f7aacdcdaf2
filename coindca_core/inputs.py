"""Turn what callers hand to `predict` into the types that the stages use."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from coindca_core.arrays import Floats
from coindca_core.cache import Cache
from coindca_core.errors import InputError
from coindca_core.family import Family

if TYPE_CHECKING:
    from Bio.Align import Alignment, MultipleSeqAlignment

    from coindca_core.io.text import Source
    from coindca_core.structure import MappedStructure, Structure

FamilyLike: TypeAlias = "Family | Source | MultipleSeqAlignment | Alignment"
StructureLike: TypeAlias = "Structure | Source | None"


def as_list(values: Any) -> list[Any]:
    """A list of `values`, or of the one value that was given in place of a list."""
    single = (
        isinstance(values, str | os.PathLike)
        or not isinstance(values, Iterable)
        or hasattr(values, "read")
        or hasattr(values, "substitutions")  # a Biopython alignment iterates over its rows
    )
    return [] if values is None else [values] if single else list(values)


def unique_names(families: Sequence[Family]) -> list[str]:
    """The families' names, with a number after any that is taken."""
    names: list[str] = []
    for family in families:
        candidates = chain([family.name], (f"{family.name} ({n})" for n in count(2)))
        names.append(next(name for name in candidates if name not in names))
    return names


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
    from coindca_core.alignment.structures import map_structure
    from coindca_core.io.structures import as_structure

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


def as_prior(prior: Floats | Source, target: Family) -> Floats:
    """Check a matrix or file of contact probabilities, and make it symmetric.

    A pair that is missing, or NaN, has probability 0. One triangle is enough.
    """
    name = "The prior"
    if isinstance(prior, str | os.PathLike) or hasattr(prior, "read"):
        from coindca_core.io.contacts import read_contacts

        contacts = read_contacts(cast("Source", prior), target)
        name, prior = contacts.name, contacts.scores
    try:
        matrix = np.nan_to_num(np.array(prior, dtype=float), posinf=np.inf, neginf=-np.inf)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a file or a matrix of numbers.") from error
    if matrix.shape != (target.columns,) * 2:
        raise InputError(
            f"{name} has shape {matrix.shape}, but {target.name} has {target.columns} columns."
        )
    if matrix.min() < 0 or matrix.max() > 1:
        raise InputError(
            f"{name} holds values from {matrix.min():g} to {matrix.max():g}. "
            "A prior must hold probabilities, from 0 to 1."
        )
    return np.maximum(matrix, matrix.T)
