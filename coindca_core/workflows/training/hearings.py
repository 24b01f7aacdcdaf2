"""Run the networks on related pairs as a prediction would, and note what is true."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coindca_core.alignment import column_map
from coindca_core.inference.learning.cases import LEAST_CONTACT, Case, Party
from coindca_core.inference.learning.distances import ATOMS, Distogram
from coindca_core.inference.learning.fusion import confident, fuse
from coindca_core.inference.learning.runtime import load_network
from coindca_core.inference.learning.verdicts import APART, LACKING, NO_CONTACT, SHARED
from coindca_core.inference.parameters import Parameters
from coindca_core.protein.contacts import CONTACT_DISTANCE, MARGIN, MIN_SEPARATION, Contact
from coindca_core.protein.geometry import apart
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.company import Seen
from coindca_core.workflows.training.fitting import calibration_rows, true_distances

_MOST_PAIRS = 700


@dataclass(frozen=True, eq=False)
class Hearing:
    """One target with one relative.

    Attributes
    ----------
    features, outcomes, is_top
        For its likelier pairs: what the judge reads, the truth, and whether it is in the top L.
    calibration
        The `calibration_rows` of its fused distances.
    precisions
        At long range among the top L, for Cβ: alone, and with the relative.
    matched
        The columns that have a structural equivalent, and how many of them are aligned to it by
        the profiles and by the matcher.
    """

    features: Floats
    outcomes: Ints
    is_top: Bools
    calibration: Floats
    precisions: Floats
    matched: Ints


def hear(
    files: tuple[Path, Path],
    truth: tuple[Ints, Floats],
    networks: tuple[Path, Path],
    seed: tuple[int, int] | None,
) -> bytes:
    """The stored `Hearing` of two `Seen` families.

    Parameters
    ----------
    truth
        The equivalent of each of the target's columns, and the backbone of all of the relative's.
    networks
        The matcher and the fuser.
    seed
        Varies the conditions as users do. Without one they are the defaults.
    """
    own, other = (load_record(file, Seen) for file in files)
    contact, is_observed = Contact("CA", CONTACT_DISTANCE, MARGIN), False
    random = np.random.default_rng(seed or 0)
    if seed:
        # The truth stays whole, for an alignment may stop short of its protein's end.
        other = other.trimmed(random) if random.random() < 0.12 else other
        contact, is_observed = _draw_contact(random), random.random() < 0.15
    matcher, fuser = map(load_network, networks)
    matching, least = own.against(other), Parameters().min_posterior
    matches = matching.posteriors(matcher)
    fused = fuse(fuser, own.reading, [other.reading], [confident(matches, least)])
    case = Case(
        own=_party(own),
        other=_party(other),
        contact=contact,
        contacts=fused.within(contact.atom, contact.cutoff),
        matches=matches,
        profile_matches=matching.start,
        positions=own.reading.positions,
        observed=true_distances(other)[ATOMS.index(contact.atom)] if is_observed else None,
    )
    equivalents = truth[0][own.kept]
    outcomes = _outcomes(own, equivalents, truth[1], contact)
    distant = case.positions - case.positions[:, None] >= (3 if seed else MIN_SEPARATION)
    i, j = np.nonzero(distant & (case.contacts > LEAST_CONTACT) & (outcomes >= 0))
    is_top = np.argsort(np.argsort(-case.contacts[i, j])) < len(own.kept)
    chosen = random.permutation(len(i))[: _MOST_PAIRS if seed else None]
    i, j, found = i[chosen], j[chosen], equivalents >= 0
    aligned = (column_map(each, min_posterior=least).partners for each in (matching.start, matches))
    right = [np.sum(found & (np.append(other.kept, -1)[each] == equivalents)) for each in aligned]
    hearing = Hearing(
        case.features(i, j),
        outcomes[i, j],
        is_top[chosen],
        calibration_rows(fused, own)[:: 4 if seed else 1],
        np.array([long_range(each, own)[1] for each in (own.reading.distogram, fused)]),
        np.array([found.sum(), *right]),
    )
    return dump_record(hearing)


def long_range(distogram: Distogram, seen: Seen) -> tuple[float, float]:
    """The precision of the top L/5 and the top L, for Cβ atoms at least 24 residues apart."""
    distances, positions = true_distances(seen)[1], seen.reading.positions
    judged = (positions[:, None] - positions >= 24) & ~np.isnan(distances)
    order = np.argsort(-distogram.within("CB", CONTACT_DISTANCE)[judged])
    hits = distances[judged][order] < CONTACT_DISTANCE
    fifth, whole = (hits[: len(positions) // k] for k in (5, 1))
    return (float(fifth.mean()), float(whole.mean())) if fifth.size else (np.nan, np.nan)


def _party(seen: Seen) -> Party:
    return Party(seen.reading.distogram, seen.frequencies, seen.reading.meff)


def _draw_contact(random: np.random.Generator) -> Contact:
    cutoff = CONTACT_DISTANCE if random.random() < 0.7 else random.uniform(5.5, 13)
    margin = MARGIN if random.random() < 0.8 else random.uniform(0, 5)
    return Contact(str(random.choice(ATOMS)), cutoff, margin)


def _outcomes(own: Seen, equivalents: Ints, backbone: Floats, contact: Contact) -> Ints:
    """The true outcome of every pair, or -1 where the target's structure does not tell."""
    place, found = ATOMS.index(contact.atom), equivalents >= 0
    here, points = true_distances(own)[place], backbone[equivalents, 1 + 2 * place]
    is_near = apart(points, points) < contact.cutoff + contact.margin
    tests = [np.isnan(here), here >= contact.cutoff, ~np.outer(found, found), is_near]
    return np.select(tests, [-1, NO_CONTACT, LACKING, SHARED], APART)
