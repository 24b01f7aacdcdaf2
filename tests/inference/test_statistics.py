"""Preprocessing, weights, covariances and scores against their plain definitions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics import mutual_info_score

from coindca_core import Parameters
from coindca_core.alignment import ColumnMap
from coindca_core.inference.penalties import group_penalty, l1_weights
from coindca_core.inference.scores import apc, coupling_strengths
from coindca_core.inference.statistics.information import mutual_information
from coindca_core.inference.statistics.summary import summarise
from coindca_core.inference.statistics.weights import row_weights
from coindca_core.protein.alphabet import decode, encode
from coindca_core.protein.preprocess import preprocess
from coindca_core.solver import BlockMatrix


def mutants(seed, rows, columns):
    """Rows at every distance from a few ancestors."""
    random = np.random.default_rng(seed)
    ancestors = random.integers(0, 21, (3, columns))[random.integers(0, 3, rows)]
    mutated = random.random((rows, columns)) < random.random((rows, 1)) / 2
    return np.where(mutated, random.integers(0, 21, (rows, columns)), ancestors).astype(np.uint8)


def test_duplicates_and_columns_over_ninety_percent_gaps_go():
    sequences = [f"{letter}--K" for letter in "ACDEFGHIK"] + ["LW-K", "A--K", "----"]
    rows, kept = preprocess(np.array([encode(sequence) for sequence in sequences]))
    assert kept.tolist() == [0, 1, 3]  # nine gaps in ten distinct rows are not over 90%
    assert sorted(map(decode, rows)) == [f"{letter}-K" for letter in "ACDEFGHIK"] + ["LWK"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 9),
    shape=st.sampled_from([(1, 5), (30, 1), (60, 50), (80, 100), (40, 603), (2100, 20)]),
    identity=st.sampled_from([0, 0.62, 0.8, 1]),
)
def test_weights_and_meff_follow_their_definitions(seed, shape, identity):
    rows = mutants(seed, *shape)
    distances = cdist(rows, rows, "hamming")
    weights, meff = row_weights(rows, identity=identity, meff_distance=0.3)
    np.testing.assert_allclose(weights, 1 / np.sum(1 - distances >= identity - 1e-12, axis=1))
    assert meff == pytest.approx(np.sum(1 / np.sum(distances < 0.3 - 1e-12, axis=1)))


def test_the_covariance_is_that_of_the_weighted_one_hot_rows():
    family = summarise(mutants(0, 200, 7), np.arange(7), Parameters())
    one_hot = np.eye(21)[family.rows].reshape(200, -1)
    expected = np.cov(one_hot.T, aweights=family.weights, bias=True)
    assert np.ptp(family.weights) > 0.5
    np.testing.assert_allclose(family.covariance.dense(), expected, atol=1e-7)


def test_mutual_information_matches_scikit_learn():
    rows = np.unique(mutants(1, 300, 6), axis=0)
    information = mutual_information(summarise(rows, np.arange(6), Parameters(identity=1)))
    for i, j in zip(*np.triu_indices(6, 1), strict=True):
        assert information[i, j] == pytest.approx(
            mutual_info_score(rows[:, i], rows[:, j]), abs=1e-4
        )


@pytest.mark.parametrize(("norm", "order"), [("frobenius", 2), ("l1", 1)])
def test_strengths_are_block_norms_without_the_gap(norm, order):
    matrix = np.random.default_rng(0).normal(size=(63, 63))
    matrix += matrix.T
    strengths = coupling_strengths(BlockMatrix.from_dense(matrix, [0, 21, 42, 63]), norm)
    expected = np.linalg.norm(matrix[:20, 42:62].ravel(), order)
    assert strengths[0, 2] == strengths[2, 0] == pytest.approx(expected)


def test_apc_uncovers_a_pair_hidden_by_noisy_columns():
    noisiness = np.linspace(1, 3, 40)
    strengths = np.outer(noisiness, noisiness)
    strengths[2, 9] = strengths[9, 2] = strengths[2, 9] + 1
    assert strengths[2, 9] < np.median(strengths)
    assert np.unravel_index(apc(strengths).argmax(), strengths.shape) == (2, 9)


def test_groups_and_their_weights_are_the_papers():
    maps = [
        ColumnMap(np.array([0, 2, 3, -1]), np.array([0.9, 0.8, 0.5, 0])),
        ColumnMap(np.array([1, 2, -1, -1]), np.array([0.6, 1.0, 0, 0])),
    ]
    penalty = group_penalty([np.zeros((size, size)) for size in (4, 5, 3)], maps, alpha=0.001)
    target, first, second = penalty.groups
    assert target[0, 1] == target[1, 0] == first[0, 2] == second[1, 2]
    assert penalty.group_weights[target[0, 1]] == pytest.approx(0.001 * (2 * 0.72 * 0.6) ** 0.5)
    assert target[1, 2] == first[2, 3]
    assert penalty.group_weights[target[1, 2]] == pytest.approx(0.001 * 0.4)
    assert [np.count_nonzero(groups >= 0) for groups in penalty.groups] == [6, 6, 2]


def test_the_prior_enters_with_a_floor():
    weights = l1_weights(2, 0.001, 0.003, np.array([[1, 0.6], [0.6, 0.01]]))
    np.testing.assert_allclose(weights, [[0.004, 0.006], [0.006, 0.011]])
