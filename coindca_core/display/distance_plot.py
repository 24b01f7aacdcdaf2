"""Each pair's distance in the target against its distance in a relative."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.display.marks import Mark, Shown
from coindca_core.prediction.conservation.labels import Finding
from coindca_core.support import colours
from coindca_core.support.arrays import Floats

FARTHEST = 24.0
"""Greater distances are drawn at this one."""

NO_EQUIVALENT = 27.0
"""Where the pairs are drawn that have no distance in the relative."""

TICKS = {4: "4", 8: "8", 12: "12", 16: "16", 20: "20", FARTHEST: "24+", NO_EQUIVALENT: "none"}

_COLOURS = {
    Finding.SHARED: colours.PLAIN,
    Finding.APART: colours.SPECIFIC,
    Finding.LACKING: colours.SPECIFIC,
}


@dataclass(frozen=True, eq=False)
class DistancePlot:
    """For each of the `marks`: its place, and the relative's finding in words and as a colour."""

    marks: list[Mark]
    here: Floats
    there: Floats
    findings: list[str]
    colours: list[str]
    titles: tuple[str, str]


def distance_plot(shown: Shown, name: str) -> DistancePlot:
    """The pairs that are shown, against the auxiliary with this `name`."""
    prediction, atom = shown.prediction, shown.display.atom
    target, verdicts = prediction.target, shown.conservation.verdicts
    relative = next(each for each in verdicts if each.name == name)
    distances = shown.distances if target.has_structure else target.expected_distances(atom)
    marks = [mark for mark in shown.marks if not np.isnan(distances[mark.pair])]
    findings = [Finding(relative.findings[mark.pair]) for mark in marks]
    here, there = (
        np.array([matrix[mark.pair] for mark in marks]).clip(max=FARTHEST)
        for matrix in (distances, relative.distances)
    )
    kinds = (
        ("predicted, ", "")[known]
        for known in (target.has_structure, relative.basis == "structure")
    )
    own, other = (
        f"In {family} ({kind}Å)" for family, kind in zip((target.name, name), kinds, strict=True)
    )
    return DistancePlot(
        marks,
        here,
        np.nan_to_num(there, nan=NO_EQUIVALENT),
        [finding.words for finding in findings],
        [_COLOURS.get(finding, colours.UNDETERMINED) for finding in findings],
        (own, other),
    )
