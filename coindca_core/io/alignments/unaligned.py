"""Recognise unaligned sequences that happen to be equally long, and align sequences."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from coindca_core.io.alignments.rows import GAPS, Rows
from coindca_core.protein.alphabet import GAP
from coindca_core.support.arrays import Residues

_WINDOW = 20
_MAX_SHIFT = 30
_PAIRS = 300
_SEED_ROWS = 500
_ROUNDS = 3


def may_be_unaligned(rows: Rows) -> bool:
    """Whether no row has a gap, except at its end, where alignment editors pad sequences."""
    return not rows.match_marks and not any(
        gap in sequence.rstrip(GAPS) for sequence in rows.sequences for gap in GAPS
    )


def out_of_register(residues: Residues) -> bool:
    """Whether gapless rows resemble each other when shifted, as unaligned relatives do.

    Pairs of rows are compared in windows. A window is alike if half of it is identical, which
    chance all but never gives, and is out of register if it is far more alike after a shift.
    """
    rows, columns = residues.shape
    windows = columns // _WINDOW
    first = np.random.default_rng(0).permutation(rows)[:_PAIRS]
    ours = residues[first, : windows * _WINDOW]
    ours[ours == GAP] = 254  # Neither padding nor a gap is like anything.
    theirs = np.pad(residues[np.roll(first, 1)], ((0, 0), (_MAX_SHIFT,) * 2), constant_values=255)
    identical = np.array(
        [
            (ours == theirs[:, shift : shift + windows * _WINDOW])
            .reshape(len(first), windows, _WINDOW)
            .sum(axis=2)
            for shift in range(2 * _MAX_SHIFT + 1)
        ]
    )
    best, unshifted = identical.max(axis=0), identical[_MAX_SHIFT]
    alike = best >= _WINDOW / 2
    shifted = alike & (best - unshifted >= _WINDOW / 3)
    return bool(shifted.sum() > max(1, 0.05 * alike.sum()))


def align_rows(rows: Rows) -> Rows:
    """Align sequences to a profile grown from a typical one of them, and return them as A3M."""
    import pyhmmer

    alphabet: Any = pyhmmer.easel.Alphabet.amino()
    background = pyhmmer.plan7.Background(alphabet)
    builder = pyhmmer.plan7.Builder(alphabet, architecture="hand")
    letters = [re.sub("[^A-Z]", "X", row.rstrip(GAPS).upper()) or "X" for row in rows.sequences]
    sequences = [
        pyhmmer.easel.TextSequence(name=str(row), sequence=text).digitize(alphabet)
        for row, text in enumerate(letters)
    ]
    by_length = sorted(range(len(letters)), key=lambda row: (len(letters[row]), letters[row]))
    centre = by_length[len(by_length) // 2]
    sample = [sequences[row] for row in by_length[:: -(-len(letters) // _SEED_ROWS)]]
    profile = builder.build(sequences[centre], background)[0]
    for _ in range(_ROUNDS):
        draft: Any = pyhmmer.hmmalign(profile, sample, digitize=True, all_consensus_cols=True)
        draft.name = "draft"
        profile = builder.build_msa(draft, background)[0]
    aligned: list[str] = []
    for start in range(0, len(sequences), _SEED_ROWS):
        batch = sequences[start : start + _SEED_ROWS]
        result: Any = pyhmmer.hmmalign(profile, batch, all_consensus_cols=True)
        aligned += (row.replace(".", "") for row in result.alignment)
    return replace(rows, sequences=tuple(aligned)).noting(
        "The sequences were aligned with HMMER. The columns are the residues of "
        f"{rows.label(centre)}, whose length is the median."
    )
