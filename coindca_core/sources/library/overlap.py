"""Tell a relative from a second copy of the same family, by the sequences that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coindca_core.alignment import Profile, column_map, compare
from coindca_core.protein.alphabet import GAP
from coindca_core.support.arrays import Ints, Residues
from coindca_core.support.compiled import kernel

IDENTITY = 0.62
"""Rows this alike count as one sequence, as they do when rows are weighted."""

_SAMPLE_ROWS = 4000
_PROBE_ROWS = 100
_MIN_POSTERIOR = 0.3
_NEW_ROWS_SHARED = 0.1
_OLD_ROWS_SHARED = 0.5


@dataclass(frozen=True, eq=False)
class Sketch:
    """A family's profile, and a sample of the preprocessed rows behind it."""

    profile: Profile
    rows: Residues


def sample_rows(rows: Residues, count: int = _SAMPLE_ROWS) -> Residues:
    """At most `count` evenly spaced rows."""
    return rows[:: math.ceil(len(rows) / count)]


def aligned_columns(first: Sketch, second: Sketch) -> tuple[Ints, Ints]:
    """The indices of the matched columns in each of two families."""
    posteriors = compare(first.profile, second.profile).posteriors
    partners = column_map(posteriors, min_posterior=_MIN_POSTERIOR).partners
    return np.flatnonzero(partners >= 0), partners[partners >= 0]


def is_repeat(new: Sketch, old: Sketch) -> bool:
    """Whether over a tenth of `new`'s rows are in `old` already, or most of `old`'s are in `new`.

    The second test finds the whole family from which a few rows were taken.
    """
    new_columns, old_columns = aligned_columns(new, old)
    # A conserved motif alone must not make two rows the same sequence.
    least = min(new.rows.shape[1], old.rows.shape[1]) / 2
    if len(new_columns) < IDENTITY * least:
        return False
    new_rows, old_rows = new.rows.take(new_columns, axis=1), old.rows.take(old_columns, axis=1)
    return any(
        _share_found(sample_rows(probes, _PROBE_ROWS).copy(), rows, least) > limit
        for probes, rows, limit in (
            (new_rows, old_rows, _NEW_ROWS_SHARED),
            (old_rows, new_rows, _OLD_ROWS_SHARED),
        )
    )


@kernel
def _share_found(probes: Residues, rows: Residues, least: float) -> float:
    """The share of `probes` within `IDENTITY` of one of `rows`, over at least `least` residues."""
    columns = np.ascontiguousarray(rows.T)
    same = np.empty(len(rows), dtype=np.uint16)
    found = 0
    for probe in probes:
        same[:] = 0
        residues = 0
        for index, code in enumerate(probe):
            if code != GAP:
                residues += 1
                column = columns[index]
                for row in range(len(same)):
                    same[row] += np.uint16(column[row] == code)
        found += same.max() >= IDENTITY * max(residues, least)
    return found / len(probes)
