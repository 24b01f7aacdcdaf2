"""What the pairs say of the alignment, of the labels, and of a relative's help."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from coindca_core.inference.parameters import Parameters
from coindca_core.workflows.benchmark.cells import came_true, cell, grid
from coindca_core.workflows.benchmark.measures import binned
from coindca_core.workflows.benchmark.pairs import LABELS, PAIR_ROWS, Compared


def pair_sections(pairs: Sequence[Compared]) -> dict[str, str]:
    """The tables by their titles."""
    admitted = [each for each in pairs if each.evalue <= Parameters().evalue]
    groups = {f"All {len(pairs)}": pairs, f"The {len(admitted)} admitted by default": admitted}
    groups = {name: group for name, group in groups.items() if group}
    if not groups:
        return {}
    return {
        "Columns aligned exactly as TM-align does": _alignment_table(groups),
        "Labels among the top L: share right (right ones per pair)": _label_table(groups),
        "Calibration of the verdicts: share true (mean probability)": _verdict_table(pairs),
        f"One relative’s gain at long-range L, target cut to {PAIR_ROWS} rows": _gain_table(groups),
    }


def _alignment_table(groups: dict[str, Sequence[Compared]]) -> str:
    searched = [each for each in next(iter(groups.values())) if each.matched[3] >= 0]
    rows = []
    for name, group in (groups | {f"The {len(searched)} that HHsearch aligned": searched}).items():
        counts = pd.DataFrame([each.matched for each in group], columns=range(4))
        shares = [
            cell(counts[n], totals=counts[0]) if counts[n].min() >= 0 else "–" for n in (1, 2, 3)
        ]
        rows += [[name, *shares]] * bool(group)
    return grid(["Pairs", "By shape", "By profile", "HHsearch"], rows)


def _label_table(groups: dict[str, Sequence[Compared]]) -> str:
    rows = []
    for name, group in groups.items():
        for given, kind in (("None", "predicted"), ("Both", "observed")):
            cells, tables = [], [getattr(each, kind) for each in group]
            for label in (1, 2):
                said = pd.Series([np.sum(table[:, 1] == label) for table in tables])
                right = pd.Series([np.sum((table[:, :2] == label).all(axis=1)) for table in tables])
                cells.append(f"{cell(right, totals=said)} ({right.mean():.1f})")
            rows.append([name, given, *cells])
    return grid(["Pairs", "Structures", *(label.capitalize() for label in LABELS[1:])], rows)


def _verdict_table(pairs: Sequence[Compared]) -> str:
    every = np.vstack([each.predicted for each in pairs])
    every = every[~np.isnan(every).any(axis=1)]
    shared, specific = (pd.DataFrame(binned(every[:, 1 + n], every[:, 0] == n)) for n in (1, 2))
    rows = [
        [name, *(came_true(each[each["bin"] == name]) for each in (shared, specific))]
        for name in shared["bin"]
    ]
    return grid(["Probability", "Shared", "Family-specific"], rows)


def _gain_table(groups: dict[str, Sequence[Compared]]) -> str:
    rows = []
    for name, group in groups.items():
        alone, together = (pd.Series([each.precisions[n] for each in group]) for n in (0, 1))
        gains = together - alone
        rows.append([name, f"{alone.mean():.3f}", cell(gains, "+"), f"{gains.min():+.3f}"])
    return grid(["Pairs", "Alone", "Gain", "Worst"], rows)
