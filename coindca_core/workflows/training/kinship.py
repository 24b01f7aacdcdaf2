"""The training families that have relatives among the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from coindca_core.alignment import build_profile, compare
from coindca_core.io.alignments import read_family
from coindca_core.protein.preprocess import preprocess
from coindca_core.workflows.training.dataset import TrainingFamily

RELATED_EVALUE = 1e-3
"""Looser than the default cutoff, since related pairs are scarce."""

_MOST_RELATIVES = 3


def find_relatives(entries: Sequence[TrainingFamily]) -> dict[TrainingFamily, list[TrainingFamily]]:
    """The closest families within its homology group, for each entry that has any."""
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.group].append(entry)
    relatives = {}
    for members in (members for members in groups.values() if len(members) > 1):
        profiles = {
            entry: build_profile(preprocess(read_family(entry.alignment).residues)[0])
            for entry in members
        }
        for entry, profile in profiles.items():
            evalues = {o: compare(profile, profiles[o]).evalue for o in members if o != entry}
            close = [other for other in evalues if evalues[other] <= RELATED_EVALUE]
            if close:
                relatives[entry] = sorted(close, key=evalues.__getitem__)[:_MOST_RELATIVES]
    return relatives
