"""Lay a sequence over a family's columns by aligning it to the family's profile.

HMMER builds the profile and judges whether the sequence belongs. Its own alignments are local and
stop short of a domain's ends, so the path through the profile is found here.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from coindca_core.protein.alphabet import AMINO_ACIDS, GAP, STATES, decode, encode
from coindca_core.support.arrays import Bools, Floats, Ints, Residues
from coindca_core.support.compiled import kernel

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

_PROFILE_ROWS = 2000
_MAX_EVALUE = 1e-5
_WORD = 4
_TWIN_OVERLAP = 20  # In words. Shorter fragments agree by chance.

# Scores in bits.
_FRAGMENT = 5.0  # The cost of stopping short of the profile's end.
_CLIP = 3.0  # The further cost if residues remain, as those of a tag do.
_TWIN_BONUS = 4.0  # For agreeing with a row that is nearly the sequence itself.
_TWIN_PENALTY = 1.5  # For differing from it.
_LOOSE_GAP = 0.5  # The most a gap costs, per step, among unknown residues.

# HMMER's order of transitions among the match, insert and delete states.
_MM, _MI, _MD, _IM, _II, _DM, _DD = range(7)
_MATCH, _INSERT, _DELETE, _START = range(4)


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a sequence lies on a family's columns.

    Attributes
    ----------
    positions
        For each column, the 0-based position in the sequence, or -1.
    score
        HMMER's score of the sequence's best domain, in bits.
    identity
        The share of the placed residues that are the same in the family's closest row.
    matches
        Whether the sequence belongs to the family. If not, nothing is placed.
    """

    positions: Ints
    score: float
    identity: float
    matches: bool


def place_sequence(sequence: str, residues: Residues) -> Placement:
    """Align `sequence` to the family whose rows × columns are `residues`.

    An X stands for an unknown residue, and a run of them may stretch or shrink, as a missing loop
    must. Of several copies of the domain, the best is placed.

    >>> family = np.array([encode("TLTGKTITLEVEPSDTIENV"), encode("TLTGKEIEIDIEPTDKVERI")])
    >>> place_sequence("HHHTLTGKTITLEVEPSDTIENVKA", family).positions[[0, -1]].tolist()
    [3, 22]
    """
    return place_sequences([sequence], residues)[0]


def place_sequences(sequences: Sequence[str], residues: Residues) -> list[Placement]:
    """`place_sequence` for several sequences, building the profile once."""
    hmm = _profile(residues)
    placements = {
        sequence: _place(encode(sequence), residues, hmm) for sequence in dict.fromkeys(sequences)
    }
    return [placements[sequence] for sequence in sequences]


def _place(codes: Residues, residues: Residues, hmm: HMM) -> Placement:
    score, significant = _judge(codes, hmm)
    twins, trust = _twins(codes, residues)
    if not significant and not trust:
        return Placement(np.full(residues.shape[1], -1), score, 0.0, False)
    emissions, transitions = _log_odds(hmm)
    _favour(twins, trust, emissions, transitions)
    positions = _best_path(codes, emissions, transitions)
    for step in (1, -1):
        _close_up(positions[::step], codes, twins[:, ::step])
    placed = np.flatnonzero((positions >= 0) & (codes[positions] != GAP))
    same = (residues[:, placed] == codes[positions[placed]]).sum(axis=1).max()
    return Placement(positions, score, float(same / max(len(placed), 1)), True)


def _close_up(positions: Ints, codes: Residues, twins: Residues) -> None:
    """Move the last residues back against the rest, in place, if the twins agree with that.

    A path prefers to reach the profile's end, and in a run of one letter it can for little cost.
    """
    placed = np.flatnonzero(positions >= 0)
    if not (gaps := np.flatnonzero(np.diff(placed) > 1)).size:
        return
    before, tail = placed[gaps[-1]], placed[gaps[-1] + 1 :]
    closed, moved = before + 1 + np.arange(len(tail)), positions[tail]
    now, then = ((twins[:, columns] == codes[moved]).sum() for columns in (tail, closed))
    if then >= max(now, 1) and abs(moved[0] - positions[before]) == 1:
        positions[tail], positions[closed] = -1, moved


def _profile(residues: Residues) -> HMM:
    """An HMM with one match state to a column, from rows picked by content and not by order."""
    from pyhmmer import easel, plan7

    distinct = {row.tobytes() for row in residues}
    chosen = sorted(distinct, key=lambda row: (zlib.crc32(row), row))[:_PROFILE_ROWS]
    rows = [
        easel.TextSequence(name=str(number), sequence=decode(np.frombuffer(row, dtype=np.uint8)))
        for number, row in enumerate(chosen)
    ]
    alignment = easel.TextMSA(name="family", sequences=rows)
    alignment.reference = "x" * residues.shape[1]
    amino = easel.Alphabet.amino()
    builder = plan7.Builder(amino, architecture="hand")
    return builder.build_msa(alignment.digitize(amino), plan7.Background(amino))[0]


def _judge(codes: Residues, hmm: HMM) -> tuple[float, bool]:
    """The score of the best domain in a sequence, and whether it is beyond chance."""
    from pyhmmer import easel, plan7

    known = easel.TextSequence(name="sequence", sequence=decode(codes[codes != GAP]))
    targets = easel.DigitalSequenceBlock(hmm.alphabet, [known.digitize(hmm.alphabet)])
    pipeline = plan7.Pipeline(hmm.alphabet, bias_filter=False, F1=1.0, F2=1.0, F3=0.01)
    hits = pipeline.search_hmm(hmm, targets)
    if not hits:
        return 0.0, False
    return hits[0].best_domain.score, hits[0].evalue < _MAX_EVALUE


def _log_odds(hmm: Any) -> tuple[Floats, Floats]:
    """Bits for each column's states (0 for an unknown residue), and for its ways to the next."""
    from pyhmmer import plan7

    order = [hmm.alphabet.symbols.index(letter) for letter in AMINO_ACIDS]
    background = np.asarray(plan7.Background(hmm.alphabet).residue_frequencies)
    emissions = np.zeros((hmm.M, STATES))
    emissions[:, :GAP] = np.log2(np.asarray(hmm.match_emissions)[1:] / background)[:, order]
    transitions = np.asarray(hmm.transition_probabilities, dtype=float)[1:]
    return emissions, np.log2(np.maximum(transitions, 1e-9))


def _twins(codes: Residues, residues: Residues) -> tuple[Residues, float]:
    """The rows that share the most words with the sequence, and how far to trust them.

    Trust runs from 0, at about 85% identity or less, to 1 for the very sequence.
    """
    words = np.zeros(GAP**_WORD, dtype=np.bool_)
    known = codes[codes != GAP].astype(int)
    if len(known) >= _WORD:
        windows = np.lib.stride_tricks.sliding_window_view(known, _WORD)
        words[windows @ GAP ** np.arange(_WORD)[::-1]] = True
    shared = _shared_words(residues, words)
    best = residues[shared == shared.max()]
    overlaps = np.minimum((best != GAP).sum(axis=1), len(known)) - _WORD + 1
    least = np.clip(residues.shape[1] - _WORD, 1, _TWIN_OVERLAP)
    share = min(shared.max() / max(overlaps.min(), least), 1.0)
    return best, max(2 * float(share) - 1, 0.0)


@kernel
def _shared_words(residues: Residues, words: Bools) -> Ints:
    """For each row, without its gaps, how many of its words are among `words`."""
    shared = np.zeros(len(residues), dtype=np.int64)
    for row in range(len(residues)):
        word = length = 0
        for code in residues[row]:
            if code != GAP:
                word = (word * GAP + code) % GAP**_WORD
                length += 1
                shared[row] += length >= _WORD and words[word]
    return shared


def _favour(twins: Residues, trust: float, emissions: Floats, transitions: Floats) -> None:
    """Change the scores in place so that the twins' own residues and gaps are preferred."""
    shares = np.stack([(twins == state).mean(axis=0) for state in range(STATES)], axis=1)
    agree, filled = shares[:, :GAP], 1 - shares[:, GAP:]
    emissions[:, :GAP] += trust * (_TWIN_BONUS * agree - _TWIN_PENALTY * (filled - agree))
    skipped = shares[:, GAP] == 1
    here, following = skipped[:-1], skipped[1:]
    for step, taken in (
        (_MM, ~here & ~following),
        (_MD, ~here & following),
        (_DD, here & following),
        (_DM, here & ~following),
    ):
        transitions[:-1, step][taken] *= 1 - trust


@kernel
def _stop_cost(residues_left: int, columns_left: int) -> float:
    return _FRAGMENT + _CLIP * (residues_left > 0) if columns_left else 0.0


@kernel
def _best_path(codes: Residues, emissions: Floats, transitions: Floats) -> Ints:
    """Viterbi's path, which may start and end anywhere but prefers the ends of the profile."""
    length, columns = len(codes), len(emissions)
    origins = np.zeros((length, columns, 3), dtype=np.uint8)
    before, now = np.full((columns, 3), -np.inf), np.full((columns, 3), -np.inf)
    best, last_position, last_column = -np.inf, 0, 0
    for i in range(length):
        before, now = now, before
        floor = -_LOOSE_GAP if codes[i] == GAP else -np.inf
        for k in range(columns):
            score, origin = -_stop_cost(i, k), _START
            if k:
                for state, step in ((_MATCH, _MM), (_INSERT, _IM), (_DELETE, _DM)):
                    value = before[k - 1, state] + transitions[k - 1, step]
                    if value > score:
                        score, origin = value, state
                opened = now[k - 1, _MATCH] + max(transitions[k - 1, _MD], floor)
                extended = now[k - 1, _DELETE] + max(transitions[k - 1, _DD], floor)
                now[k, _DELETE] = max(opened, extended)
                origins[i, k, _DELETE] = _MATCH if opened >= extended else _DELETE
            now[k, _MATCH] = score + emissions[k, codes[i]]
            origins[i, k, _MATCH] = origin
            opened = before[k, _MATCH] + max(transitions[k, _MI], floor)
            extended = before[k, _INSERT] + max(transitions[k, _II], floor)
            now[k, _INSERT] = max(opened, extended)
            origins[i, k, _INSERT] = _MATCH if opened >= extended else _INSERT
            final = now[k, _MATCH] - _stop_cost(length - 1 - i, columns - 1 - k)
            if final > best:
                best, last_position, last_column = final, i, k

    positions = np.full(columns, -1)
    i, k, state = last_position, last_column, _MATCH
    while state != _START:
        if state == _MATCH:
            positions[k] = i
        i, k, state = i - (state != _DELETE), k - (state != _INSERT), origins[i, k, state]
    return positions
