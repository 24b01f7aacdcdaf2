"""Verdicts from predicted distances, where one family or both have no structure."""

from __future__ import annotations

import numpy as np

from coindca_core.alignment.mapping import in_target
from coindca_core.inference.learning.cases import Case
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.verdicts import (
    APART,
    LACKING,
    NO_CONTACT,
    SHARED,
    SURE_SHARED,
    SURE_SPECIFIC,
    Judge,
)
from coindca_core.prediction.conservation.labels import Finding, Verdicts
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.contacts import Contact, predicted_contacts
from coindca_core.support.arrays import Bools, Floats, Ints

_SHALLOW = 50  # The Meff under which depth is the likeliest cause of a doubt.
_SURE_MATCH = 0.7
_FRAGMENT = 0.6  # A relative with under this share of the target's columns may be only a part.


def judge_predicted(
    target: Member, distogram: Distogram, auxiliary: Auxiliary, judge: Judge, contact: Contact
) -> Verdicts:
    """Ask the `judge`. Either family's structure takes the place of its predicted distances."""
    (atom, cutoff, _), own, other = contact, target.numbering, auxiliary.numbering
    kept = np.ix_(own.kept, other.kept)
    case = Case(
        own=target._party,
        other=auxiliary._party,
        contact=contact,
        contacts=distogram.within(atom, cutoff),
        matches=auxiliary.posteriors[kept],
        profile_matches=auxiliary.profile_posteriors[kept],
        positions=own.kept_positions,
        observed=other.restrict(auxiliary.distances(atom)) if auxiliary.has_structure else None,
    )
    distances = own.restrict(target.distances(atom))
    outcomes = judge.weigh(case, np.where(np.isnan(distances), np.nan, distances < cutoff))
    aligned = auxiliary.column_map.partners[own.kept] >= 0
    findings = own.expand(_findings(case, outcomes, aligned, auxiliary), Finding.UNSURE)
    there = _there(auxiliary, atom)
    if auxiliary.has_structure:
        findings[_unseen(auxiliary, there) & (findings != Finding.DOUBTFUL)] = Finding.UNSEEN
    shared = own.expand(outcomes[..., SHARED], np.nan)
    specific = own.expand(outcomes[..., APART] + outcomes[..., LACKING], np.nan)
    return _verdicts(auxiliary, findings, shared, specific, there)


def judge_unpredicted(auxiliary: Auxiliary, contact: Contact) -> Verdicts:
    """Without predicted distances, as with models of version 1, only sharing can be told."""
    there = _there(auxiliary, contact.atom)
    if auxiliary.has_structure:
        shares = there < contact.cutoff + contact.margin
    else:
        assert auxiliary.scores is not None
        best = predicted_contacts(auxiliary.numbering.restrict(auxiliary.scores))
        shares = in_target(auxiliary.numbering.expand(best, False), auxiliary.column_map) > 0
    findings = np.where(shares, Finding.SHARED, Finding.UNPREDICTED)
    if auxiliary.has_structure:
        findings[_unseen(auxiliary, there)] = Finding.UNSEEN
    unknown = np.full(shares.shape, np.nan)
    return _verdicts(auxiliary, findings, unknown, unknown, there)


def _findings(case: Case, outcomes: Floats, aligned: Bools, auxiliary: Auxiliary) -> Ints:
    shared, apart, lacking = (outcomes[..., each] for each in (SHARED, APART, LACKING))
    touches = 1 - outcomes[..., NO_CONTACT]
    own, other, is_end = case.stretches
    beyond = _either(is_end & (own > other))
    is_fragment = case.matches.shape[1] < _FRAGMENT * len(case.matches)
    # Someone else's local alignment stops where it grows unsure, not where the relative ends.
    silent = _either(is_end) & (auxiliary.is_given or is_fragment)
    is_shared = (shared >= SURE_SHARED) & ~_either(~aligned)
    is_specific = (apart + lacking >= SURE_SPECIFIC) & ~silent
    would_do = (shared >= SURE_SHARED * touches) | (apart + lacking >= SURE_SPECIFIC * touches)
    cases = {
        Finding.SHARED: is_shared,
        Finding.APART: is_specific & (apart > lacking),
        Finding.LACKING: is_specific,
        Finding.DOUBTFUL: ~(touches >= 0.5) | (would_do & (touches < 0.9) & ~silent),
        Finding.BEYOND: beyond | silent,
        Finding.UNSURE: _either(~aligned | (case.matches.max(axis=1) < _SURE_MATCH)),
        Finding.SHALLOW: np.array(auxiliary.meff < _SHALLOW and not auxiliary.has_structure),
    }
    return np.select(list(cases.values()), list(cases), Finding.BORDERLINE)


def _either(columns: Bools) -> Bools:
    return columns[:, None] | columns


def _there(auxiliary: Auxiliary, atom: str) -> Floats:
    measure = auxiliary.distances if auxiliary.has_structure else auxiliary.expected_distances
    return in_target(measure(atom), auxiliary.column_map, np.nan)


def _unseen(auxiliary: Auxiliary, there: Floats) -> Bools:
    return np.isnan(there) & ~_either(auxiliary.column_map.partners < 0)


def _verdicts(
    auxiliary: Auxiliary, findings: Ints, shared: Floats, specific: Floats, distances: Floats
) -> Verdicts:
    basis, partners = ("prediction", "structure")[auxiliary.has_structure], auxiliary.column_map
    return Verdicts(auxiliary.name, basis, partners.partners, findings, shared, specific, distances)
