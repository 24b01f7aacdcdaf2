"""Turn what callers hand to `predict` into the types that the stages use."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from coindca_core.protein.family import Family
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    from Bio.Align import Alignment, MultipleSeqAlignment

    from coindca_core.io.text import Source

FamilyLike: TypeAlias = "Family | Source | MultipleSeqAlignment | Alignment"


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
