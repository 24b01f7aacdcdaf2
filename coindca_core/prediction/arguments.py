"""Turn what callers hand to `predict` into the types that the stages use."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from coindca_core.inference.parameters import Parameters
from coindca_core.io.alignments import LoneSequenceError, as_family
from coindca_core.protein.family import Family
from coindca_core.sources.found import Found
from coindca_core.sources.proteins import names_protein
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

if TYPE_CHECKING:
    from Bio.Align import Alignment, MultipleSeqAlignment

    from coindca_core.io.text import Source

FamilyLike: TypeAlias = "Family | Source | MultipleSeqAlignment | Alignment"


def as_target(target: FamilyLike | Found, parameters: Parameters, monitor: Monitor) -> Found:
    """Read an alignment, or find the family of a sequence or an accession."""
    if isinstance(target, Found):
        return target
    try:
        if not names_protein(target):
            return Found(as_family(target))
    except LoneSequenceError:
        if not isinstance(target, str | os.PathLike) or not os.path.isfile(target):  # noqa: PTH113
            raise
    from coindca_core.sources.search import find_family

    watching: dict[str, Any] = {"progress": monitor.progress, "cancel": monitor.cancel}
    return find_family(cast("Source", target), evalue=parameters.evalue, **watching)


def joined(
    found: Found, structure: Any, auxiliaries: Sequence[FamilyLike], structures: Sequence[Any]
) -> Found:
    """Add the caller's own auxiliaries and structures. Those may still be files."""
    if structures and len(structures) != len(auxiliaries):
        raise InputError(
            f"There are {len(auxiliaries)} auxiliaries and {len(structures)} structures for them. "
            "Give one for each, in the same order, with None for a family that has none."
        )
    return replace(
        found,
        structure=found.structure if structure is None else structure,
        auxiliaries=(*map(as_family, auxiliaries), *found.auxiliaries),
        auxiliary_structures=(
            *(structures or [None] * len(auxiliaries)),
            *(found.auxiliary_structures or [None] * len(found.auxiliaries)),
        ),
    )


def with_sisters(found: Found, count: int | None) -> Found:
    """The same with the target split into subfamilies."""
    from coindca_core.sources.subfamilies import split_family

    target, *sisters = split_family(found.target, count).families
    return joined(replace(found, target=target), None, sisters, ())


def unique_names(families: Sequence[Family]) -> list[str]:
    """The families' names, with a number after any that is taken."""
    names: list[str] = []
    for family in families:
        candidates = chain([family.name], (f"{family.name} ({n})" for n in count(2)))
        names.append(next(name for name in candidates if name not in names))
    return names


def as_prior(prior: Floats | Source, target: Family) -> Floats:
    """Check a matrix or file of contact probabilities, and make it symmetric.

    A pair that is missing, or NaN, has probability 0. One triangle is enough.
    """
    name = "The prior"
    if isinstance(prior, str | os.PathLike) or hasattr(prior, "read"):
        from coindca_core.io.contact_files import read_contacts

        contacts = read_contacts(cast("Source", prior), target, probabilities=True)
        name, prior = contacts.name, contacts.scores
        if contacts.column:
            logging.getLogger("coindca_core").info("%s: the prior is %s.", name, contacts.column)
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
