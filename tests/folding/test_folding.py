"""The folding, on restraints that are made from real structures."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from coindca_core import load_example
from coindca_core.alignment.structural import tm_score
from coindca_core.folding import forces, peptide
from coindca_core.folding.confidence import lddt
from coindca_core.folding.restraints import Restraints
from coindca_core.folding.settling import settle
from coindca_core.inference.learning.distances import CENTRES, EDGES
from coindca_core.protein.geometry import apart, beta_carbons, dihedral
from coindca_core.support.progress import Monitor

(CHAIN,) = load_example("ubiquitin").structure.chains


def torsions_of(n, ca, c):
    phi = np.append(-2, dihedral(c[:-1], n[1:], ca[1:], c[1:]))
    return np.stack([phi, np.append(dihedral(n[:-1], ca[:-1], c[:-1], n[1:]), 2)], axis=1)


def restraints(known, size=76):
    """Ubiquitin's own distances and torsions, blurred."""
    i, j = (known[side] for side in np.tril_indices(len(known), -1))
    true = np.stack([apart(p, p)[i, j] for p in (CHAIN.atoms("CA"), beta_carbons(CHAIN))], axis=1)
    shares = np.exp(-((true[..., None] - CENTRES) ** 2) / (0.5 + 0.02 * true[..., None] ** 2))
    cells = 2 * np.pi * ((np.arange(18) + 0.5) / 18 - 0.5)
    angles = torsions_of(*CHAIN.coordinates[:, :3].swapaxes(0, 1))[known]
    phi, psi = np.exp(5 * np.cos(angles.T[..., None] - cells))
    plots = phi[:, :, None] * psi[:, None]
    shares, plots = shares / shares.sum(-1, keepdims=True), plots / plots.sum((1, 2), keepdims=True)
    return Restraints(CHAIN.sequence[:size], known, shares, EDGES, plots)


def test_a_chain_has_its_torsions_and_the_geometry_of_a_real_one():
    wanted = torsions_of(*CHAIN.coordinates[:, :3].swapaxes(0, 1))
    atoms = peptide.build_chain(wanted)
    found = torsions_of(*atoms[:, :3].swapaxes(0, 1))
    np.testing.assert_allclose(np.cos(found - wanted)[1:-1], 1, atol=1e-9)
    # All distances within a residue and to the next N, which a D-amino acid would not have.
    ours, theirs = (np.concatenate([a[:-1, :5], a[1:, :1]], 1) for a in (atoms, CHAIN.coordinates))
    errors = [apart(a, a) - apart(b, b) for a, b in zip(ours, theirs, strict=True)]
    assert np.abs(np.nanmean(errors, axis=0)).max() < 0.06


def test_the_gradient_is_that_of_the_energy():
    held = restraints(np.arange(20), 20)

    def both(flat):
        torsions = flat.reshape(-1, 2)
        atoms = peptide.build_chain(torsions)
        slopes = np.zeros_like(atoms)
        value = held.energy(atoms, slopes, 10.0)
        turning = peptide.torques(atoms, slopes)
        return value + forces.ramachandran(torsions, turning, held.plot_tables), turning.ravel()

    start = np.random.default_rng(0).normal([-1.1, -0.7], 0.4, (20, 2)).ravel()
    numeric = approx_fprime(start, lambda flat: both(flat)[0], 1e-7)
    np.testing.assert_allclose(both(start)[1], numeric, rtol=1e-3, atol=0.05)


@pytest.mark.parametrize("known", [np.arange(76), np.r_[0:17, 22:50, 54:76]])
def test_true_restraints_give_the_structure_back_and_not_its_mirror_image(known):
    ca = settle(restraints(known), Monitor())[:, peptide.CA]
    assert tm_score(ca, CHAIN.atoms("CA"))[0] > 0.85
    assert apart(ca, ca)[np.triu_indices(76, 2)].min() > 3.8


def test_lddt_counts_the_distances_that_are_kept():
    truth = np.array([[0.0, 0, 0], [4, 0, 0], [8, 0, 0], [40, 0, 0]])
    model = truth + np.outer([0, 0, 1.5, 9], [1, 0, 0])
    np.testing.assert_allclose(lddt(model, truth), [0.75, 0.75, 0.5, np.nan])
