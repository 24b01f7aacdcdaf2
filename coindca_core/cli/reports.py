"""What `predict` and `evaluate` tell the user beside their results."""

from __future__ import annotations

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from coindca_core.cli.console import printable, say
from coindca_core.support.progress import Progress

if TYPE_CHECKING:
    from coindca_core.prediction.result import Prediction

_LOG_SECONDS = 10.0
_REGIONS = 5


def say_stage(progress: Progress) -> None:
    """A callback that prints every report."""
    say(progress.stage)


@contextmanager
def showing_progress(*, quiet: bool = False) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that keeps a spinner on a terminal, or logs a line now and then."""
    if quiet:
        logging.getLogger("coindca_core").setLevel(logging.WARNING)
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda progress: status.update(Text(_describe(progress)))
    else:
        last = time.monotonic()

        def log(progress: Progress) -> None:
            nonlocal last
            if time.monotonic() - last >= _LOG_SECONDS:
                last = time.monotonic()
                say(_describe(progress))

        yield log


def _describe(progress: Progress) -> str:
    step = "" if progress.iteration is None else f", iteration {progress.iteration}"
    gap = "" if progress.gap is None else f", gap {progress.gap:.1e}"
    return printable(progress.stage) + step + gap


def summary(prediction: Prediction, margin: float = 2.0) -> str:
    """The families, the notes, the basis of the conservation levels, and the precision."""
    from coindca_core.prediction.members import Auxiliary
    from coindca_core.protein.contacts import top_precisions

    target, atom, cutoff = prediction.target, prediction.atom, prediction.cutoff
    rows = [["Family", "Rows", "Columns", "Meff", "E-value", "Coverage", "Role"]]
    for member in (target, *prediction.auxiliaries):
        size = [f"{member.family.rows:,}", str(member.family.columns), f"{member.meff:,.0f}"]
        match = ["", "", "target"]
        if isinstance(member, Auxiliary):
            role = "left out" if member.left_out else "auxiliary"
            match = [f"{member.evalue:.1e}", f"{member.coverage:.0%}", role]
        rows.append([member.name, *size, *match])
    remarks = [f"Method: {prediction.parameters.method}.", *prediction.notes]
    remarks.append(prediction.conservation().describe())
    if regions := prediction.regions(margin=margin) if prediction.admitted else []:
        remarks += ["Regions that differ:", *(f"  {region}" for region in regions[:_REGIONS])]
    parts = [aligned(rows), "\n".join(remarks)]
    if target.structure and target.has_structure:
        numbering = target.numbering
        table = top_precisions(
            prediction.scores, target.closest_distances(atom), numbering, cutoff=cutoff
        )
        parts.append(precision_text(table, target.structure.name, numbering.length, atom, cutoff))
    return "\n\n".join(parts)


def precision_text(
    table: dict[str, dict[str, float]], structure: str, length: int, atom: str, cutoff: float
) -> str:
    """A table of precisions under a line that says what they measure."""
    rows = [
        [span, *("-" if math.isnan(value) else f"{value:.3f}" for value in tops.values())]
        for span, tops in table.items()
    ]
    title = f"Precision against {structure} ({atom} within {cutoff:g} Å, L = {length})"
    return f"{title}\n{aligned([['Range', *table['long']], *rows])}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table with its first column flush left, and the others flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
