"""Profiles, their comparison, the consistency transform and the column map."""

import math
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from Bio.Align import substitution_matrices
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_families import drifted, random_columns, sample_rows

from coindca_core.alignment import (
    Profile,
    build_profile,
    column_map,
    compare,
    consistent_posteriors,
)
from coindca_core.alignment.pairwise import DOUBLE_GAP, pair_score
from coindca_core.alignment.substitution import BACKGROUND, CONDITIONAL
from coindca_core.protein.alphabet import AMINO_ACIDS, GAP, encode

quick = settings(derandomize=True, max_examples=25, deadline=None)
sizes = st.integers(1, 5)


def profile_of(columns, rng, rows=200):
    return build_profile(sample_rows(columns, rows, rng))


def arbitrary_profile(columns, rng, magnitude=1.0):
    odds = rng.uniform(0.01, 0.6, (columns, 20)) * magnitude
    return Profile(
        odds, rng.uniform(0.2, 1, columns), rng.uniform(0.2, 1, columns + 1), BACKGROUND, 1
    )


def chains(rows, columns):
    for size in range(1, min(rows, columns) + 1):
        for left in combinations(range(rows), size):
            for right in combinations(range(columns), size):
                yield list(zip(left, right, strict=True))


def log_weight(chain, first, second):
    factors = [first.odds[i] @ second.odds[j] for i, j in chain]
    for (i, j), (k, m) in pairwise(chain):
        if (k, m) != (i + 1, j + 1):
            factors += [
                first.breaks[i + 1],
                second.breaks[j + 1],
                first.breaks[k],
                second.breaks[m],
            ]
            factors += [*first.skips[i + 1 : k], *second.skips[j + 1 : m]]
            factors += [DOUBLE_GAP] * (k > i + 1 and m > j + 1)
    return np.log(factors).sum()


@quick
@given(sizes, sizes, st.sampled_from([1.0, 1e80]), st.integers(0, 999))
def test_forward_backward_equals_enumeration_even_when_weights_overflow(rows, columns, size, seed):
    rng = np.random.default_rng(seed)
    first, second = arbitrary_profile(rows, rng, size), arbitrary_profile(columns, rng, size)
    weights = [(chain, log_weight(chain, first, second)) for chain in chains(rows, columns)]
    total = np.logaddexp.reduce([weight for _, weight in weights])
    expected = np.zeros((rows, columns))
    for chain, weight in weights:
        for match in chain:
            expected[match] += math.exp(weight - total)

    comparison = compare(first, second)
    np.testing.assert_allclose(comparison.posteriors, expected, atol=1e-9)
    assert comparison.score == pytest.approx(total / math.log(2))
    assert pair_score(first, second) == pytest.approx(total / math.log(2))


def test_substitution_tables_give_back_blosum62():
    blosum = substitution_matrices.load("BLOSUM62")
    scores = np.array([[blosum[a][b] for b in AMINO_ACIDS] for a in AMINO_ACIDS])
    log_odds = np.log(CONDITIONAL / BACKGROUND)
    np.testing.assert_allclose(log_odds / log_odds[0, 0] * 4, scores, atol=1e-9)
    np.testing.assert_allclose([BACKGROUND.sum(), *CONDITIONAL.sum(axis=1)], 1)


@pytest.mark.parametrize("rows", [20, 2000])
def test_known_insertions_and_deletions_are_found(rows):
    rng = np.random.default_rng(1)
    columns = random_columns(120, rng)
    relative = drifted(columns, rng)
    relative = np.vstack([relative[10:40], random_columns(7, rng), relative[40:80], relative[86:]])
    truth = np.r_[[-1] * 10, 0:30, 37:77, [-1] * 6, 77:111]

    comparison = compare(profile_of(columns, rng, rows), profile_of(relative, rng, rows))
    partners = column_map(comparison.posteriors, min_posterior=0.3).partners
    assert (partners == truth).mean() > 0.93
    assert comparison.evalue < 1e-10


def test_swapping_the_families_transposes_the_result():
    rng = np.random.default_rng(2)
    columns = random_columns(70, rng)
    first, second = profile_of(columns, rng), profile_of(drifted(columns, rng)[15:], rng, 20)
    forth, back = compare(first, second), compare(second, first)
    np.testing.assert_allclose(forth.posteriors, back.posteriors.T, atol=1e-10)
    assert math.log(forth.evalue) == pytest.approx(math.log(back.evalue))


def test_the_order_of_rows_does_not_matter():
    rng = np.random.default_rng(3)
    rows = sample_rows(random_columns(40, rng), 50, rng)
    rows[rng.random(rows.shape) < 0.1] = GAP
    one, other = build_profile(rows), build_profile(rng.permutation(rows))
    for field in ("odds", "skips", "breaks"):
        np.testing.assert_allclose(getattr(one, field), getattr(other, field))


def test_a_crowd_of_near_copies_does_not_outvote_the_other_rows():
    rows = np.array([encode("AAAAAAAA")] * 99 + [encode("WWWWWWWW")])
    balanced = build_profile(rows[-2:]).probabilities
    np.testing.assert_allclose(build_profile(rows).probabilities, balanced, atol=1e-6)
    np.testing.assert_allclose(balanced.sum(axis=1), 1)


def test_gaps_are_cheap_where_the_family_has_them_but_not_at_fragments_ends():
    rng = np.random.default_rng(4)
    rows = sample_rows(random_columns(40, rng), 200, rng)
    plain = build_profile(rows)
    rows[:100, 20:24] = rows[100:, :5] = GAP
    gapped = build_profile(rows)
    assert np.flatnonzero(gapped.skips > plain.skips).tolist() == [20, 21, 22, 23]
    assert np.flatnonzero(gapped.breaks > 1.3 * plain.breaks).tolist() == [20, 24]


@pytest.mark.parametrize(("columns", "rows"), [(40, 20), (150, 500), (700, 100)])
def test_shuffled_columns_are_not_significant(columns, rows):
    rng = np.random.default_rng(5)
    family = sample_rows(random_columns(columns, rng), rows, rng)
    profile = build_profile(family)
    shuffles = (np.ascontiguousarray(rng.permutation(family, axis=1)) for _ in range(10))
    assert min(compare(profile, build_profile(other)).evalue for other in shuffles) > 0.1


@pytest.mark.parametrize("repeat", ["GPP", "LEELKKK", "Q"])
def test_a_shared_simple_repeat_is_not_significant(repeat):
    rng = np.random.default_rng(6)
    unit = CONDITIONAL[encode(repeat * 60)[:60]] ** 3
    unit /= unit.sum(axis=1, keepdims=True)
    first, second = (
        profile_of(np.vstack([random_columns(50, rng), unit, random_columns(50, rng)]), rng)
        for _ in range(2)
    )
    assert compare(first, second).evalue > 1e-3


@pytest.mark.parametrize("letters", ["LLIVFAG", "EKKDRS", "CCGSP"])
def test_a_shared_composition_is_not_significant(letters):
    rng = np.random.default_rng(6)
    kinds = CONDITIONAL[encode(letters)] ** 3
    kinds /= kinds.sum(axis=1, keepdims=True)
    profiles = [profile_of(rng.choice(kinds, 150), rng) for _ in range(6)]
    assert min(compare(*pair).evalue for pair in combinations(profiles, 2)) > 1e-3


def test_long_families_with_swapped_domains_align_the_larger_domain():
    rng = np.random.default_rng(7)
    rows = sample_rows(random_columns(1500, rng), 50, rng)
    comparison = compare(build_profile(rows), build_profile(np.roll(rows, -700, axis=1)))
    assert comparison.score > 1024, "the weights should overflow a double"
    partners = column_map(comparison.posteriors, min_posterior=0.3).partners
    assert partners[705:].tolist() == list(range(5, 800))
    assert (partners[:695] == -1).all()


def test_a_single_column_and_a_single_row_can_be_compared():
    tiny = build_profile(encode("W")[None])
    assert compare(tiny, tiny).posteriors.tolist() == [[pytest.approx(1)]]
    assert compare(tiny, tiny).evalue > 1


@quick
@given(sizes, sizes, st.floats(0, 0.9), st.integers(0, 999))
def test_the_column_map_has_the_most_expected_matches(rows, columns, least, seed):
    posteriors = np.random.default_rng(seed).random((rows, columns))
    allowed = [c for c in chains(rows, columns) if all(posteriors[match] >= least for match in c)]
    best = max((sum(posteriors[match] for match in chain) for chain in allowed), default=0)

    found = column_map(posteriors, min_posterior=least)
    matches = [(i, j) for i, j in enumerate(found.partners) if j >= 0]
    assert matches in [*allowed, []]
    assert [found.posteriors[i] for i, _ in matches] == [posteriors[match] for match in matches]
    assert found.posteriors.sum() == pytest.approx(best)


def transformed(profiles):
    pairs = combinations(range(len(profiles)), 2)
    posteriors = {(a, b): compare(profiles[a], profiles[b]).posteriors for a, b in pairs}
    return consistent_posteriors(posteriors, len(profiles))


@pytest.fixture(scope="module")
def group():
    rng = np.random.default_rng(8)
    columns = random_columns(90, rng)
    whole, part = drifted(columns, rng), drifted(columns, rng)[:40]
    return [profile_of(each, rng) for each in (columns, whole, part, random_columns(80, rng))]


def test_the_order_of_auxiliaries_does_not_matter(group):
    expected = transformed(group)
    for order in permutations(range(3)):
        found = transformed([group[0], *(group[1 + index] for index in order)])
        for matrix, index in zip(found, order, strict=True):
            np.testing.assert_allclose(matrix, expected[index], atol=1e-9)
            assert max(matrix.sum(axis=0).max(), matrix.sum(axis=1).max()) < 1 + 1e-9


@pytest.mark.parametrize("extra", [2, 3], ids=["partial", "unrelated"])
def test_a_partial_or_unrelated_family_does_not_dilute_the_others(group, extra):
    alone = compare(group[0], group[1]).posteriors
    np.testing.assert_allclose(transformed(group[:2])[0], alone)
    joined = transformed([*group[:2], group[extra]])[0]
    assert (joined.diagonal() > alone.diagonal() - 0.03).all()


def test_a_third_family_settles_a_tie():
    sure = np.eye(2)
    settled, _ = consistent_posteriors(
        {(0, 1): np.full((2, 2), 0.5), (0, 2): sure, (1, 2): sure}, 3
    )
    np.testing.assert_allclose(settled, [[2 / 3, 1 / 3], [1 / 3, 2 / 3]])
