"""Verdicts from two structures, laid over each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.mapping import in_target
from coindca_core.alignment.structural import EQUIVALENT, align_shapes
from coindca_core.prediction.conservation.labels import Finding, Verdicts
from coindca_core.prediction.mapped import MappedStructure, spread
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.contacts import Contact
from coindca_core.protein.geometry import apart, beta_carbons
from coindca_core.support.arrays import Bools, Floats, Ints

_DISTINCT = 6.0  # Å: a residue this far from its partner has surely no equivalent
_SAME_FOLD = 0.35  # The TM-score under which a superposition means nothing.
_SURE_MATCH = 0.9
_RIGHT = 0.97  # How often superpositions of training pairs agree that a residue has no equivalent.


@dataclass(frozen=True, eq=False)
class Overlay:
    """A relative's whole chain on the target's. Arrays are over the target's columns.

    Attributes
    ----------
    transform, score
        The 4×4 matrix that moves the relative, and the TM-score for the shorter of the two.
    columns, ca, cb
        The relative's column at the aligned residue (or -1), and that residue's atoms (or NaN).
    deviations
        The distance to that residue, or NaN.
    hidden
        Whether the relative has unresolved residues where an equivalent would be.
    """

    transform: Floats
    score: float
    columns: Ints
    ca: Floats
    cb: Floats
    deviations: Floats
    hidden: Bools

    @property
    def rmsd(self) -> float:
        """Over the equivalent residues, in Å."""
        close = self.deviations[self.deviations < EQUIVALENT]
        return float(np.sqrt(np.mean(close**2))) if close.size else np.nan


@lru_cache(maxsize=16)
def overlay(moving: MappedStructure, fixed: MappedStructure, guess: ColumnMap) -> Overlay:
    """Superpose by shape, starting from the families' alignment among others.

    The relative's residues outside its family's columns count too: they may be the equivalents.
    """
    used = (moving.chain, *(chain for chain, _ in moving.further))
    chains = [next(c for c in moving.structure.chains if c.id == each) for each in used]
    ca = np.vstack([chain.atoms("CA") for chain in chains])
    cb = np.vstack([beta_carbons(chain) for chain in chains])
    # Each column's residue, found again by its coordinates.
    gaps = np.nan_to_num(apart(moving.ca, ca), nan=np.inf)
    residues = np.where(gaps.min(axis=1) < 0.01, gaps.argmin(axis=1), -1)
    columns = np.full(len(ca) + 1, -1)
    columns[residues[residues >= 0]] = np.flatnonzero(residues >= 0)
    # The family's own stretch goes first, or another domain of the chain might fit better.
    inside = np.isin(
        np.arange(len(ca)), np.arange(residues[residues >= 0].min(), residues.max() + 1)
    )
    domain, start = np.where(inside[:, None], ca, np.nan), np.append(residues, -1)[guess.partners]
    laid = align_shapes(domain, fixed.ca, [start])
    if not inside.all():
        laid = align_shapes(ca, fixed.ca, [laid.partners], search=False)
    positions = np.concatenate([chain.positions for chain in chains])
    hidden = _hidden(laid.equivalents, positions, len(chains[-1].full_sequence))
    hidden |= (guess.posteriors > 0.5) & (residues[guess.partners] < 0)
    points = spread(ca, laid.partners), spread(cb, laid.partners)
    return Overlay(
        laid.transform, laid.score, columns[laid.partners], *points, laid.deviations, hidden
    )


def _hidden(equivalents: Ints, positions: Ints, length: int) -> Bools:
    """The unmatched columns opposite enough unresolved residues to account for them."""
    own = np.concatenate([[-1], np.flatnonzero(equivalents >= 0), [len(equivalents)]])
    other = np.concatenate([[-1], equivalents[equivalents >= 0], [len(positions)]])
    missing = np.diff(np.concatenate([[-1], positions, [length]])[other + 1]) - np.diff(other)
    stretch = np.searchsorted(own, np.arange(len(equivalents))) - 1
    return (equivalents < 0) & (missing >= np.minimum(np.diff(own) / 2, 4))[stretch]


def judge_superposed(
    target: Member, auxiliary: Auxiliary, contact: Contact, otherwise: Verdicts
) -> Verdicts:
    """Judge the pairs that the target's structure resolves. The rest stay as `otherwise`."""
    assert target.structure and auxiliary.structure
    laid = overlay(auxiliary.structure, target.structure, auxiliary.column_map)
    here, limit = target.distances(contact.atom), contact.cutoff + contact.margin
    by_alignment = in_target(auxiliary.distances(contact.atom), auxiliary.column_map, np.nan)
    matched, lacking = laid.deviations < EQUIVALENT, ~(laid.deviations < _DISTINCT)
    chance = np.nan_to_num(expit(3 * (EQUIVALENT - laid.deviations)))
    points, partners = laid.ca if contact.atom == "CA" else laid.cb, laid.columns
    there = apart(points, points)
    if auxiliary.is_given:
        partners, there = auxiliary.column_map.partners, by_alignment
        matched, lacking = partners >= 0, lacking & (partners < 0)
        chance = np.where(matched, 1, chance)
    both = np.outer(matched, matched)
    # A hinge moves a whole part out of place, and it keeps its contacts.
    sure = auxiliary.column_map.posteriors >= _SURE_MATCH
    moved = np.outer(sure, sure) & (by_alignment < limit) & ~(both & (there < limit))
    is_other_fold = laid.score < _SAME_FOLD and not auxiliary.is_given
    unseen = laid.hidden & ~matched
    cases = {
        Finding.DOUBTFUL: here >= contact.cutoff,
        Finding.UNSEEN: unseen[:, None] | unseen | (both & np.isnan(there)),
        Finding.UNSURE: moved | is_other_fold,
        Finding.SHARED: both & (there < limit),
        Finding.APART: both,
        Finding.LACKING: lacking[:, None] | lacking,
    }
    findings = np.select(list(cases.values()), list(cases), Finding.UNSURE)
    shared = np.outer(chance, chance) * (there < limit)
    shared = np.where(moved, np.maximum(shared, 0.5), (1 - _RIGHT) + (2 * _RIGHT - 1) * shared)
    shared[(findings == Finding.UNSEEN) | is_other_fold] = np.nan
    touches, resolved = here < contact.cutoff, ~np.isnan(here)
    return Verdicts(
        auxiliary.name,
        "structure",
        np.where(resolved.diagonal(), np.where(matched, partners, -1), otherwise.partners),
        np.where(resolved, findings, otherwise.findings),
        np.where(resolved, np.where(touches, shared, 0), otherwise.shared),
        np.where(resolved, np.where(touches, 1 - shared, 0), otherwise.specific),
        np.where(resolved, np.where(both, there, np.nan), otherwise.distances),
    )
