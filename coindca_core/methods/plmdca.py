"""Asymmetric pseudolikelihood maximisation (Ekeberg et al. 2014), for plmDCA and GREMLIN."""

import numpy as np

from coindca_core.alphabet import GAP, STATES
from coindca_core.arrays import Floats, Residues
from coindca_core.compiled import kernel
from coindca_core.progress import Monitor
from coindca_core.run import Outcome, Run
from coindca_core.scores import apc
from coindca_core.statistics.summary import Statistics

FIELD_PENALTY = 0.01
COUPLING_PENALTY = 0.1
"""For each other column. It is half of CCMpred's 0.2 because each coupling is fitted twice."""

_LANES = 24  # 21 states padded to whole vectors


def score(run: Run) -> Outcome:
    """Score each pair by the Frobenius norm of its Potts couplings, after APC."""
    own = run.each(
        "Fitting the pseudolikelihood", lambda family: apc(_strengths(family, run.monitor))
    )
    return Outcome(own[0], own)


def _strengths(family: Statistics, monitor: Monitor) -> Floats:
    columns = len(family.kept)
    couplings = np.empty((columns, columns, GAP, GAP), dtype=np.float32)
    for column in range(columns):
        monitor.check()
        couplings[column] = fit_column(family, column)[:, :GAP, :GAP]
    strengths = np.zeros((columns, columns))
    for column in range(columns):
        blocks = (couplings[column] + couplings[:, column].transpose(0, 2, 1)) / 2
        blocks -= blocks.mean(axis=1, keepdims=True)  # the gauge in which the norm is least
        blocks -= blocks.mean(axis=2, keepdims=True)
        strengths[column] = np.linalg.norm(blocks, axis=(1, 2))
    return strengths


def fit_column(family: Statistics, column: int) -> Floats:
    """Regress one column on the rest: other column × its state × this column's state.

    The column's own slot holds its fields, under state 0.
    """
    from scipy.optimize import minimize

    columns = len(family.kept)
    inputs = family.rows.copy()
    inputs[:, column] = 0
    answers = np.ascontiguousarray(family.rows[:, column])
    penalties = np.full((columns, STATES, 1), COUPLING_PENALTY * (columns - 1))
    penalties[column] = FIELD_PENALTY
    # Only states that occur get a coefficient, scaled by its curvature for quick convergence.
    shares = family.frequencies.copy()
    shares[column] = np.eye(STATES)[0]
    expected = family.weights.sum() * shares[:, :, None] * (family.frequencies[column] + 1e-3)
    free = np.zeros((columns, STATES, _LANES), dtype=bool)
    free[:, :, :STATES] = (shares > 0)[:, :, None]
    scales = ((expected + 2 * penalties) ** -0.5)[free[:, :, :STATES]]
    weights = np.broadcast_to(penalties, free.shape)[free]
    places = np.flatnonzero(free)
    table, slopes = np.zeros((2, free.size), dtype=np.float32)

    def objective(scaled: Floats) -> tuple[float, Floats]:
        table[places] = values = scaled * scales
        loss = _log_loss(inputs, answers, family.weights, table, slopes)
        pull = weights * values
        return loss + float(np.sum(pull * values)), (slopes[places] + 2 * pull) * scales

    start = np.zeros(free.shape)
    start[column, 0, :STATES] = np.log(family.frequencies[column] + 1e-4)
    options = {"maxcor": 4, "ftol": 1e-5, "maxiter": 200}
    fit = minimize(objective, start[free] / scales, jac=True, method="L-BFGS-B", options=options)
    table[places] = fit.x * scales
    return table.reshape(free.shape)[:, :, :STATES]


@kernel
def _log_loss(
    inputs: Residues, answers: Residues, weights: Floats, table: Floats, slopes: Floats
) -> float:
    """The weighted softmax loss of `table`. Its gradient goes to `slopes`."""
    loss = 0.0
    slopes[:] = 0
    logits = np.empty(_LANES, dtype=np.float32)
    for row in range(len(inputs)):
        letters = inputs[row]
        logits[:] = 0
        for column in range(len(letters)):
            start = np.uint64((column * STATES + letters[column]) * _LANES)
            for state in range(_LANES):
                logits[state] += table[start + np.uint64(state)]
        top = logits[:STATES].max()
        loss -= weights[row] * (logits[answers[row]] - top)
        for state in range(STATES):
            logits[state] = np.exp(logits[state] - top)
        total = logits[:STATES].sum()
        loss += weights[row] * np.log(total)
        logits *= np.float32(weights[row] / total)
        logits[answers[row]] -= weights[row]
        for column in range(len(letters)):
            start = np.uint64((column * STATES + letters[column]) * _LANES)
            for state in range(_LANES):
                slopes[start + np.uint64(state)] += logits[state]
    return loss
