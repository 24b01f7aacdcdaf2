"""Families laid over each other by their distances, against real structures."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coindca_core import load_example
from coindca_core.inference.learning.distances import BINS, EDGES, Distogram
from coindca_core.inference.learning.overlay import overlaid, rough_trace
from coindca_core.protein.geometry import apart

CA = load_example("ubiquitin").structure.chains[0].atoms("CA").astype(float)
DISTANCES = apart(CA, CA)


def test_a_trace_follows_the_sure_distances_and_ignores_the_vague():
    shares = np.eye(BINS)[np.searchsorted(EDGES, DISTANCES[np.tril_indices(len(CA), -1)])]
    shares[np.random.default_rng(0).random(len(shares)) < 0.5] = 1 / BINS
    trace = rough_trace(Distogram(np.stack([shares, shares], axis=1)))
    assert np.diag(overlaid(CA, trace, np.eye(len(CA)))).mean() < 1


STUCK = pytest.mark.xfail(strict=True, reason="The fit is local, and starts too far off.")


@pytest.mark.parametrize("hand", [1, -1])
@pytest.mark.parametrize("fault", ["shifted", pytest.param("reversed", marks=STUCK)])
def test_a_moved_copy_is_laid_back_although_some_matches_are_wrong(hand, fault):
    moved = hand * Rotation.from_rotvec([1, 2, 0.5]).apply(CA) + 30
    matches = np.eye(len(CA))
    matches[55:, 55:] = np.eye(21, k=3) if fault == "shifted" else np.eye(21)[::-1]
    np.testing.assert_allclose(overlaid(CA, moved, matches), DISTANCES, atol=0.3)


def test_families_without_a_match_still_get_distances():
    assert np.isfinite(overlaid(CA, CA[:2], np.zeros((len(CA), 2)))).all()
