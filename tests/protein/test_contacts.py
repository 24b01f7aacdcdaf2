"""Precision on maps small enough to count by eye."""

import numpy as np
import pytest

from coindca_core.protein.contacts import top_precisions
from coindca_core.protein.numbering import Numbering

SIZE = 49  # so the top L/10 is 4 pairs, and L/5 is 9
NUMBERING = Numbering("A" * SIZE, np.arange(SIZE))


def matrix(fill, entries):
    values = np.full((SIZE, SIZE), fill, dtype=float)
    for (i, j), value in entries.items():
        values[i, j] = values[j, i] = value
    return values


@pytest.mark.parametrize(
    ("separation", "span"),
    [(5, None), (6, "short"), (12, "short"), (13, "medium"), (24, "medium"), (25, "long")],
)
def test_a_pair_counts_in_exactly_its_range(separation, span):
    pair = (10, 10 + separation)
    table = top_precisions(matrix(0, {pair: 1}), matrix(20, {pair: 5}), NUMBERING)
    assert {name for name, tops in table.items() if tops["L/10"] == 1 / 4} == {span} - {None}


def test_an_unresolved_residue_is_passed_over_and_eight_angstroms_is_no_contact():
    scores = matrix(0, {(0, 40): 9, (1, 41): 8, (2, 42): 7, (3, 43): 6, (4, 44): 5})
    distances = matrix(20, {(1, 41): 7.99, (2, 42): 8, (3, 43): 4, (4, 44): 4})
    assert top_precisions(scores, distances, NUMBERING)["long"]["L/10"] == 2 / 4
    distances[0] = distances[:, 0] = np.nan
    assert top_precisions(scores, distances, NUMBERING)["long"]["L/10"] == 3 / 4


def test_a_short_list_earns_nothing_for_the_pairs_it_omits():
    table = top_precisions(matrix(np.nan, {(0, 40): 1}), matrix(5, {}), NUMBERING)
    assert table["long"]["L/5"] == 1 / 9
