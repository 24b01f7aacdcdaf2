"""From restraints to a backbone: a sketch by scaling, a coarse chain, and then its torsions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.sparse.csgraph import floyd_warshall

from coindca_core.folding import forces
from coindca_core.folding.peptide import CA, CB, build_chain, leverage, torques
from coindca_core.folding.restraints import Restraints
from coindca_core.protein.geometry import classical_scaling
from coindca_core.support.arrays import Floats
from coindca_core.support.progress import Monitor

_STEP = 3.8
_NEAR = 16.0  # Å: a pair that is probably this close has a distance worth building on
_COARSE_STEPS = 100
# How hard the backbone is pulled onto the coarse chain, in each round of threading it there.
_PULLS = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0, 1.0, 1.0)
# The repulsion in each round after that. A soft chain can still pass through itself.
_TRIAL = (0.3, 1.0)
_FINISH = (3.0, 10.0, 30.0, 100.0, 300.0)
_ROUND = 25
_DAMPING = 2.0  # Å² for a squared radian: what a torsion moves besides Cα atoms


def settle(restraints: Restraints, monitor: Monitor) -> Floats:
    """Residues × `PER_RESIDUE` × 3: the backbone of the least energy that is found."""

    def relax(torsions: Floats, repulsions: tuple[float, ...]) -> tuple[Floats, float]:
        for repulsion in repulsions:
            monitor.report("Folding")
            energy = partial(restraints.energy, repulsion=repulsion)
            torsions, value = _descend(restraints, torsions, energy, _ROUND)
        return torsions, value

    coarse = _coarse(restraints, _sketch(restraints))
    # Distances cannot tell a fold from its mirror image, but a chain of L-amino acids can.
    trials = [relax(_thread(restraints, hand * coarse), _TRIAL) for hand in (1, -1)]
    backbone = build_chain(relax(min(trials, key=lambda trial: trial[1])[0], _FINISH)[0])
    return backbone - backbone[:, CA].mean(axis=0)


def _sketch(restraints: Restraints) -> Floats:
    """Residues × 2 × 3: Cα and Cβ by classical scaling of the likely distances."""
    size, (i, j) = len(restraints.letters), restraints.pairs.T
    near = restraints.centres < _NEAR
    shares = restraints.shares[:, 0].astype(np.float32)
    chance = shares[:, near].sum(axis=1)
    mean = shares @ restraints.centres
    close = shares[:, near] @ restraints.centres[near] / (chance + 1e-6)
    graph = np.zeros((size, size))
    graph[i, j] = np.where(chance > 0.6, close, mean)
    graph[np.arange(1, size), np.arange(size - 1)] = _STEP
    points = classical_scaling(floyd_warshall(graph, directed=False))
    points *= np.sign(np.sum(points**3, axis=0) + 1e-9)  # An eigenvector's sign is arbitrary.
    return points[:, None] + np.random.default_rng(0).normal(0, 0.5, (size, 2, 3))


def _coarse(restraints: Restraints, start: Floats) -> Floats:
    alphas = 2 * np.arange(len(start))
    atoms = np.vstack([np.stack([alphas[1:], alphas[:-1]], 1), np.stack([alphas, alphas + 1], 1)])
    ideal = np.repeat([_STEP, 1.53], [len(start) - 1, len(start)])

    def both(flat: Floats) -> tuple[float, Floats]:
        points, slopes = flat.reshape(-1, 3), np.zeros((len(flat) // 3, 3))
        held = forces.springs(points, slopes, atoms, ideal, 10.0)
        return held + restraints.distance_energy(points, slopes, coarse=True), slopes.ravel()

    return _minimise(both, start.ravel(), _COARSE_STEPS)[0].reshape(start.shape)


def _thread(restraints: Restraints, coarse: Floats) -> Floats:
    """The torsions of a backbone that follows the coarse chain, starting from the likeliest."""
    plots, fixed = restraints.plots, coarse.reshape(-1, 3) - coarse.mean(axis=(0, 1))

    def misfit(atoms: Floats, slopes: Floats, pull: float) -> float:
        moving = atoms[:, [CA, CB]].reshape(-1, 3)
        moving -= moving.mean(axis=0)
        u, _, vt = np.linalg.svd(fixed.T @ moving)
        u[:, -1] *= np.sign(np.linalg.det(u @ vt))
        errors = moving - fixed @ u @ vt
        slopes[:, [CA, CB]] = 2 * pull * errors.reshape(-1, 2, 3)
        return pull * float(np.sum(errors**2))

    cells = np.unravel_index(plots.reshape(len(plots), -1).argmax(axis=1), plots.shape[1:])
    torsions = 2 * np.pi * ((np.stack(cells, axis=1) + 0.5) / plots.shape[1] - 0.5)
    for pull in _PULLS:
        torsions = _descend(restraints, torsions, partial(misfit, pull=pull), _ROUND // 3)[0]
    return torsions


def _descend(
    restraints: Restraints, start: Floats, energy: Callable[[Floats, Floats], float], steps: int
) -> tuple[Floats, float]:
    """Lower `energy` and that of the torsions.

    A torsion in mid-chain swings half of the protein, so steps are measured by how far atoms move.
    """
    root = cholesky(
        leverage(build_chain(start)) + _DAMPING * np.eye(start.size), check_finite=False
    )

    def moved(shifts: Floats) -> Floats:
        return start + solve_triangular(root, shifts, check_finite=False).reshape(start.shape)

    def both(shifts: Floats) -> tuple[float, Floats]:
        torsions = moved(shifts)
        atoms = build_chain(torsions)
        slopes = np.zeros_like(atoms)
        value = energy(atoms, slopes)
        turning = torques(atoms, slopes)
        value += forces.ramachandran(torsions, turning, restraints.plot_tables)
        return value, solve_triangular(root, turning.ravel(), trans="T", check_finite=False)

    shifts, value = _minimise(both, np.zeros(start.size), steps)
    return moved(shifts), value


def _minimise(
    both: Callable[[Floats], tuple[float, Floats]], start: Floats, steps: int
) -> tuple[Floats, float]:
    found = minimize(both, start, jac=True, method="L-BFGS-B", options={"maxiter": steps})
    return found.x, float(found.fun)
