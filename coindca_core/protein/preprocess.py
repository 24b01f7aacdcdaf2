"""Drop near-empty columns and repeated rows."""

from __future__ import annotations

import numpy as np

from coindca_core.protein.alphabet import GAP
from coindca_core.support.arrays import Ints, Residues


def preprocess(
    residues: Residues, *, max_gaps: float = 0.9, deduplicate: bool = True
) -> tuple[Residues, Ints]:
    """Return the rows cut to the kept columns, and the indices of those columns.

    The rows come back sorted, so that nothing downstream, rounding included, depends on their
    order in the file. Rows without a residue are left out.
    """
    rows = _sorted(residues, deduplicate)
    gaps = (rows == GAP).sum(axis=0)
    kept = np.flatnonzero((gaps <= max_gaps * len(rows) + 1e-9) & (gaps < len(rows)))
    if len(kept) < residues.shape[1]:
        rows = _sorted(rows[:, kept], deduplicate)
    return rows, kept


def _sorted(residues: Residues, deduplicate: bool) -> Residues:
    rows = np.ascontiguousarray(residues[(residues != GAP).any(axis=1)])
    if rows.size == 0:
        return rows
    records = rows.view(np.dtype((np.void, rows.shape[1]))).ravel()
    records = np.unique(records) if deduplicate else np.sort(records)
    return records.view(np.uint8).reshape(len(records), -1)
