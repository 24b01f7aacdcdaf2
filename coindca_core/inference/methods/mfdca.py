"""Mean-field direct coupling analysis (Morcos et al. 2011), the method of EVfold."""

import numpy as np

from coindca_core.inference.problem import Outcome, Problem
from coindca_core.inference.scores import apc
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import GAP, STATES
from coindca_core.solver.lapack import factorise, invert
from coindca_core.support.arrays import Floats

PSEUDOCOUNT = 0.5
"""The share of every frequency that comes from the uniform distribution."""


def score(problem: Problem) -> Outcome:
    """Score each pair by its direct information, after the average-product correction."""
    own = tuple(map(apc, problem.each("Inverting the covariance", direct_information)))
    return Outcome(own[0], own)


def direct_information(family: Statistics) -> Floats:
    """The mutual information of each pair under a model that holds only its direct coupling."""
    columns = len(family.kept)
    marginals = (1 - PSEUDOCOUNT) * family.frequencies + PSEUDOCOUNT / STATES
    precision = _smoothed_covariance(family, marginals)
    factorise(precision)
    invert(precision)
    blocks = precision.reshape(columns, GAP, columns, GAP)
    information = np.zeros((columns, columns))
    for i in range(1, columns):
        affinities = np.ones((i, STATES, STATES))  # the gap is the state whose couplings are zero
        affinities[:, :GAP, :GAP] = np.exp(-blocks[i, :, :i].transpose(1, 0, 2), dtype=float)
        joint = _fit_marginals(affinities, marginals[i], marginals[:i])
        independent = marginals[i][:, None] * marginals[:i, None, :]
        information[i, :i] = np.sum(joint * np.log(joint / independent + 1e-300), axis=(1, 2))
    return information + information.T


def _smoothed_covariance(family: Statistics, marginals: Floats) -> Floats:
    """The covariance of the amino-acid states, after mixing in the pseudocounts."""
    columns = len(family.kept)
    blocks = family.covariance.dense().reshape(columns, STATES, columns, STATES)
    covariance = np.ascontiguousarray(blocks[:, :GAP, :, :GAP]).reshape(columns * GAP, -1)
    # A mixture's covariance is the mean of its parts' plus the covariance of their means.
    shift = (family.frequencies[:, :GAP].ravel() - 1 / STATES).astype(covariance.dtype)
    covariance += np.outer(PSEUDOCOUNT * shift, shift)
    covariance *= 1 - PSEUDOCOUNT
    for column, shares in enumerate(marginals[:, :GAP]):
        block = slice(column * GAP, (column + 1) * GAP)
        covariance[block, block] = np.diag(shares) - np.outer(shares, shares)
    return covariance


def _fit_marginals(affinities: Floats, left: Floats, right: Floats) -> Floats:
    """Scale the rows and columns of each matrix until they sum to `left` and `right`."""
    row_scales = np.ones_like(right)
    for _ in range(500):
        column_scales = right / np.einsum("pa,pab->pb", row_scales, affinities)
        previous, row_scales = row_scales, left / np.einsum("pab,pb->pa", affinities, column_scales)
        if np.allclose(previous, row_scales, rtol=1e-5, atol=0):
            break
    return affinities * row_scales[:, :, None] * column_scales[:, None, :]
