"""The solvers against the optimality conditions, scikit-learn and CVXPY."""

from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coindca_core import Cancelled, ConvergenceWarning
from coindca_core.solver import BlockMatrix, Penalty, solve
from coindca_core.solver.objective import duality_gap, primal_objective
from coindca_core.support.progress import Monitor

TIGHT = {"tolerance": 1e-10, "max_iterations": 3000}
pytestmark = pytest.mark.filterwarnings("error::coindca_core.ConvergenceWarning")
SOLVERS = pytest.mark.parametrize("solver", ["dual", "admm"])


def one_hot_covariance(random, blocks, width, dtype=np.float64):
    """Chained categorical columns. The last state is so rare that screening drops it."""
    chances = np.append(np.ones(width - 1), 0.002)
    states = random.choice(width, (400, blocks), p=chances / chances.sum())
    for block in range(1, blocks):
        states[:, block] = np.where(
            random.random(400) < 0.4, states[:, block - 1], states[:, block]
        )
    matrix = np.cov(np.eye(width)[states].reshape(400, -1).T, bias=True)
    return BlockMatrix.from_dense(matrix.astype(dtype), np.arange(blocks + 1) * width)


def grouped_problem(seed=0, l1=0.01, alpha=0.04, dtype=np.float64):
    """Families of 4 and 5 blocks, with blocks 0, 1, 3 aligned to 1, 2, 4, and per-pair weights."""
    random = np.random.default_rng(seed)
    covariances = [one_hot_covariance(random, blocks, 3, dtype) for blocks in (4, 5)]
    weights = [random.uniform(0.5, 1.5, (blocks, blocks)) * l1 / 2 for blocks in (4, 5)]
    groups = [np.full((4, 4), -1), np.full((5, 5), -1)]
    for group, (i, j) in enumerate([(0, 1), (0, 3), (1, 3)]):
        groups[0][i, j] = groups[0][j, i] = groups[1][i + 1, j + 1] = groups[1][j + 1, i + 1] = (
            group
        )
    l1_weights = tuple(each + each.T for each in weights)
    return covariances, Penalty(l1_weights, tuple(groups), alpha * np.array([1.0, 3.0, 0.5]))


def per_entry(by_block):
    return np.kron(by_block, np.ones((3, 3), dtype=by_block.dtype))


def violation(covariances, penalty, precisions, ridge):
    """The largest departure from 0 ∈ S − inv(Ω) + ∂P(Ω), worked out on dense matrices."""
    omega = np.concatenate([p.dense().ravel() for p in precisions]).astype(float)
    residual = np.concatenate(
        [
            (np.linalg.inv(p.dense().astype(float)) - s.dense() - ridge * np.eye(s.size)).ravel()
            for p, s in zip(precisions, covariances, strict=True)
        ]
    )
    l1 = np.concatenate([per_entry(each).ravel() for each in penalty.l1])
    groups = np.concatenate([per_entry(np.tril(each + 1) - 1).ravel() for each in penalty.groups])
    lower = np.concatenate([np.tri(s.size, dtype=bool).ravel() for s in covariances])
    excess = np.where(omega != 0, residual - l1 * np.sign(omega), residual - residual.clip(-l1, l1))
    for group, weight in enumerate(penalty.group_weights):
        inside = groups == group
        if norm := np.linalg.norm(omega[inside]):
            excess[inside] -= weight * omega[inside] / norm
        else:
            excess[inside] = max(0, np.linalg.norm(excess[inside]) - weight)
    return np.abs(excess[lower]).max()


def assert_same(first, second, atol):
    for a, b in zip(first, second, strict=True):
        np.testing.assert_allclose(a.dense(), b.dense(), atol=atol)


@SOLVERS
def test_one_family_matches_scikit_learn(solver):
    from sklearn.covariance import graphical_lasso

    covariance = one_hot_covariance(np.random.default_rng(1), 6, 4)
    penalty = Penalty.ungrouped([np.full((6, 6), 0.01)])
    ours = solve([covariance], penalty, ridge=0.1, solver=solver, **TIGHT).precisions[0].dense()
    # scikit-learn leaves the diagonal unpenalised; penalising it adds λ to the ridge.
    _, theirs = graphical_lasso(
        covariance.dense() + 0.11 * np.eye(24), 0.01, tol=1e-9, enet_tol=1e-12
    )
    np.testing.assert_allclose(ours, theirs, atol=2e-4)
    assert np.array_equal(ours == 0, theirs == 0)
    assert 0.2 < np.mean(ours == 0) < 0.9


def test_a_grouped_problem_matches_cvxpy():
    import cvxpy as cp

    covariances, penalty = grouped_problem()
    omegas = [cp.Variable((s.size, s.size), symmetric=True) for s in covariances]
    objective = sum(
        cp.trace((s.dense() + 0.1 * np.eye(s.size)) @ omega)
        - cp.log_det(omega)
        + cp.sum(cp.multiply(per_entry(l1), cp.abs(omega)))
        for s, omega, l1 in zip(covariances, omegas, penalty.l1, strict=True)
    )
    for group, weight in enumerate(penalty.group_weights):
        for half in (np.tril, np.triu):
            members = [half(per_entry(groups) == group) for groups in penalty.groups]
            entries = [omega[np.nonzero(m)] for omega, m in zip(omegas, members, strict=True)]
            objective += weight * cp.norm2(cp.hstack(entries))
    minimum = cp.Problem(cp.Minimize(objective)).solve(solver=cp.CLARABEL)

    ridged = [
        BlockMatrix.from_dense(s.dense() + 0.1 * np.eye(s.size), s.edges) for s in covariances
    ]
    for solver in ("dual", "admm"):
        solution = solve(covariances, penalty, ridge=0.1, solver=solver, **TIGHT)
        assert primal_objective(ridged, penalty, solution.precisions) == pytest.approx(minimum)
        assert duality_gap(ridged, penalty, solution.precisions, solution.duals) < 1e-7
        for ours, theirs in zip(solution.precisions, omegas, strict=True):
            np.testing.assert_allclose(ours.dense(), theirs.value, atol=2e-3)
        assert not solution.precisions[0].block(3, 0).any()  # the heavy group is switched off
        assert solution.precisions[0].block(1, 0).any()

        early = solve(covariances, penalty, ridge=0.1, solver=solver, tolerance=1e-2)
        excess = primal_objective(ridged, penalty, early.precisions) - minimum
        assert 1e-6 < excess <= early.gaps[-1] * 27


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 100),
    l1=st.sampled_from([0, 1e-4, 1e-3, 0.01, 0.05, 1]),
    alpha=st.sampled_from([0, 1e-3, 0.04, 1]),
    ridge=st.sampled_from([0.01, 0.1, 10]),
)
def test_the_dual_method_meets_the_optimality_conditions(seed, l1, alpha, ridge):
    covariances, penalty = grouped_problem(seed, l1, alpha)
    solution = solve(covariances, penalty, ridge=ridge, **TIGHT)
    assert violation(covariances, penalty, solution.precisions, ridge) < 1e-4


def test_the_conditions_reject_the_solution_of_another_problem():
    covariances, penalty = grouped_problem()
    right = solve(covariances, penalty, ridge=0.1, solver="admm", **TIGHT)
    wrong = solve(*grouped_problem(alpha=0.03), ridge=0.1, **TIGHT)
    assert violation(covariances, penalty, right.precisions, 0.1) < 1e-4
    assert violation(covariances, penalty, wrong.precisions, 0.1) > 1e-3


def test_single_precision_agrees_with_double():
    single = solve(*grouped_problem(dtype=np.float32), ridge=0.1, tolerance=1e-6)
    assert single.precisions[0].values.dtype == np.float32
    assert_same(single.precisions, solve(*grouped_problem(), ridge=0.1, **TIGHT).precisions, 1e-3)


@SOLVERS
def test_weightless_groups_give_the_separate_solves(solver):
    covariances, penalty = grouped_problem(alpha=0)
    joint = solve(covariances, penalty, ridge=0.1, solver=solver, **TIGHT)
    separate = [
        solve([covariance], Penalty.ungrouped([l1]), ridge=0.1, **TIGHT).precisions[0]
        for covariance, l1 in zip(covariances, penalty.l1, strict=True)
    ]
    assert_same(joint.precisions, separate, 5e-4)


@SOLVERS
def test_a_warm_start_reaches_the_same_answer_sooner_and_spares_its_source(solver):
    options = {"ridge": 0.1, "solver": solver, "tolerance": 1e-7, "max_iterations": 5000}
    nearby = solve(*grouped_problem(l1=0.0102), **options)
    before = [dual.values.copy() for dual in nearby.duals]
    cold = solve(*grouped_problem(), **options)
    warm = solve(*grouped_problem(), start=nearby.pairs, **options)
    assert len(warm.gaps) < len(cold.gaps)
    assert_same(warm.precisions, cold.precisions, 1e-2)
    assert all(map(np.array_equal, before, (dual.values for dual in nearby.duals)))


def test_a_warm_start_from_a_distant_problem_still_converges():
    distant = solve(*grouped_problem(l1=0.2), ridge=10, **TIGHT)
    covariances, penalty = grouped_problem(l1=0.05)
    solution = solve(covariances, penalty, ridge=0.01, start=distant.pairs, **TIGHT)
    assert violation(covariances, penalty, solution.precisions, 0.01) < 1e-6


def test_stopping_early_warns_with_the_gap_left():
    with pytest.warns(ConvergenceWarning, match=r"2 iterations with a duality gap of \d"):
        solution = solve(*grouped_problem(), ridge=0.1, tolerance=1e-9, max_iterations=2)
    assert not solution.converged


@SOLVERS
def test_progress_is_reported_until_the_run_is_cancelled(solver):
    cancel, heard = Event(), []

    def listen(progress):
        heard.append(progress.iteration)
        if progress.iteration == 3:
            cancel.set()

    with pytest.raises(Cancelled):
        solve(
            *grouped_problem(), ridge=0.1, solver=solver, monitor=Monitor(listen, cancel), **TIGHT
        )
    assert heard == [1, 2, 3]


def test_a_covariance_that_is_not_positive_definite_is_refused():
    covariance = BlockMatrix.from_dense(np.array([[1.0, 2.0], [2.0, 1.0]]), [0, 1, 2])
    with pytest.raises(ValueError, match="not positive definite"):
        solve([covariance], Penalty.ungrouped([np.full((2, 2), 0.01)]))
