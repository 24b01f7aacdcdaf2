"""Asymmetric pseudolikelihood maximisation (Ekeberg et al. 2014), for plmDCA and GREMLIN."""

import numpy as np

from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import apc
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import GAP, STATES
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.compiled import in_threads, kernel
from coindca_core.support.progress import Monitor

COUPLING_PENALTY = 0.1
"""For each other column. It is half of CCMpred's 0.2 because each coupling is fitted twice."""

_BATCH = 6  # columns fitted at once, so that the kernel's inner loops fill whole vectors
_LANES = 128


def score(problem: Problem) -> Outcome:
    """Score each pair by the Frobenius norm of its Potts couplings, after APC."""
    own = problem.each(
        "Fitting the pseudolikelihood", lambda f: apc(_strengths(f, problem.monitor))
    )
    return Outcome(own[0], own)


def _strengths(family: Statistics, monitor: Monitor) -> Floats:
    columns = len(family.kept)
    couplings = np.empty((columns, columns, GAP, GAP), dtype=np.float32)

    def fit(start: int) -> None:
        monitor.check()
        batch = np.arange(start, min(start + _BATCH, columns))
        couplings[batch] = fit_columns(family, batch)[:, :, :GAP, :GAP]

    in_threads(fit, range(0, columns, _BATCH))
    strengths = np.zeros((columns, columns))
    for column in range(columns):
        blocks = (couplings[column, :column] + couplings[:column, column].transpose(0, 2, 1)) / 2
        blocks -= blocks.mean(axis=1, keepdims=True)  # the gauge in which the norm is least
        blocks -= blocks.mean(axis=2, keepdims=True)
        strengths[column, :column] = np.linalg.norm(blocks, axis=(1, 2))
    return strengths + strengths.T


def fit_columns(family: Statistics, batch: Ints, *, tolerance: float = 1e-4) -> Floats:
    """Regress some columns on the rest: batch × other column × its state × the column's state.

    The fields are not penalised. The optimiser sees centred inputs, and coefficients scaled by
    their curvature, which changes nothing but the number of iterations.
    """
    from scipy.optimize import minimize

    columns = len(family.kept)
    penalty = COUPLING_PENALTY * (columns - 1)
    means = family.frequencies.ravel().astype(np.float32)
    shares = np.zeros(_LANES, dtype=np.float32)
    shares[: len(batch) * STATES] = family.frequencies[batch].ravel()
    # A state that never occurs gets no coefficients, nor does a column get any for itself.
    curvatures = family.weights.sum() * np.outer(means * (1 - means), shares * (1 - shares))
    for slot, column in enumerate(batch):
        curvatures[column * STATES :][:STATES, slot * STATES :][:, :STATES] = 0
    free = np.flatnonzero(curvatures > 0)
    scales = (curvatures.ravel()[free] + 2 * penalty) ** -0.5
    field_scales = (family.weights.sum() * shares + 1) ** -0.5
    table, slopes = np.zeros((2, len(means), _LANES), dtype=np.float32)

    def objective(point: Floats) -> tuple[float, Floats]:
        table.ravel()[free] = couplings = point[_LANES:] * scales
        fields = np.log(shares + 1e-20) + point[:_LANES] * field_scales - means @ table
        loss, pulls = _log_loss(family.rows, family.weights, batch, fields, table, slopes)
        centred = (slopes - np.outer(means, pulls)).ravel()[free]
        gradient = np.append(pulls * field_scales, (centred + 2 * penalty * couplings) * scales)
        return loss + penalty * float(np.sum(couplings**2)), gradient

    options = {"maxcor": 4, "ftol": tolerance, "maxiter": 300}
    start = np.zeros(_LANES + len(free))
    fit = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    table.ravel()[free] = fit.x[_LANES:] * scales
    fitted = table[:, : len(batch) * STATES].reshape(columns, STATES, len(batch), STATES)
    return fitted.transpose(2, 0, 1, 3)


@kernel
def _log_loss(
    rows: Residues, weights: Floats, batch: Ints, fields: Floats, table: Floats, slopes: Floats
) -> tuple[float, Floats]:
    """The weighted softmax loss and its gradient in the fields. The table's goes to `slopes`."""
    loss, lanes = 0.0, table.shape[1]
    slopes[:] = 0
    logits, pulls = np.empty(lanes, dtype=np.float32), np.zeros(lanes, dtype=np.float32)
    for row in range(len(rows)):
        letters, weight = rows[row], weights[row]
        for lane in range(lanes):
            logits[lane] = fields[lane]
        for column in range(len(letters)):
            variable = np.uint64(column * STATES + letters[column])
            for lane in range(lanes):
                logits[lane] += table[variable, lane]
        for slot, column in enumerate(batch):
            loss += _to_residuals(logits[slot * STATES :][:STATES], letters[column], weight)
        logits[len(batch) * STATES :] = 0
        pulls += logits
        for column in range(len(letters)):
            variable = np.uint64(column * STATES + letters[column])
            for lane in range(lanes):
                slopes[variable, lane] += logits[lane]
    return loss, pulls


@kernel
def _to_residuals(logits: Floats, answer: int, weight: float) -> float:
    """Overwrite `logits` with the weighted gradient of their log loss, and return that loss."""
    top, right = logits.max(), logits[answer]
    for state in range(len(logits)):
        logits[state] = np.exp(logits[state] - top)
    total = logits.sum()
    logits *= np.float32(weight / total)
    logits[answer] -= weight
    return float(weight * (np.log(total) + top - right))
