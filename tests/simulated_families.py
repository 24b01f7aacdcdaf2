"""Families drawn from known column distributions, so that their true alignment is known."""

import numpy as np

from coindca_core.alignment.substitution import BACKGROUND, CONDITIONAL


def random_columns(count, rng):
    """Amino-acid probabilities for `count` columns, each favouring a few similar residues."""
    centres = CONDITIONAL[rng.choice(20, count, p=BACKGROUND)]
    return np.array([rng.dirichlet(6 * centre) for centre in centres])


def drifted(columns, rng):
    """The columns of a related family, whose rows are far from identical to the original's."""
    return np.array([rng.dirichlet(8 * column) for column in (columns + columns @ CONDITIONAL) / 2])


def sample_rows(columns, rows, rng):
    """Residue codes, `rows` × columns."""
    draws = rng.random((rows, len(columns), 1))
    return (draws > columns.cumsum(axis=1)[:, :-1]).sum(axis=2).astype(np.uint8)
