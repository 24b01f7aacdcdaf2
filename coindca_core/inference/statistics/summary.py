"""Everything that later stages need to know about one family's rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.covariance import state_covariance, state_frequencies
from coindca_core.inference.statistics.weights import row_weights
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import region_indices
from coindca_core.protein.preprocess import preprocess
from coindca_core.solver.blocks import BlockMatrix
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor


@dataclass(frozen=True, eq=False)
class Statistics:
    """A family after preprocessing. Everything is over the kept columns.

    Attributes
    ----------
    rows
        The rows that count, sorted.
    kept
        The indices of the kept columns among the family's.
    weights
        One for each row.
    meff
        The effective number of sequences.
    frequencies
        The weighted share of each state: kept columns × 21.
    """

    rows: Residues
    kept: Ints
    weights: Floats
    meff: float
    frequencies: Floats

    @cached_property
    def covariance(self) -> BlockMatrix:
        """The covariance, without the ridge. It is large, so it is computed on first use."""
        return state_covariance(self.rows, self.weights, self.frequencies)


def select_rows(
    family: Family, parameters: Parameters, columns: tuple[int, int] | None = None
) -> tuple[Residues, Ints]:
    """Preprocess `family`, within the user's range of `columns` if there is one."""
    region = region_indices(family.name, family.columns, columns)
    rows, kept = preprocess(
        family.residues[:, region], max_gaps=parameters.max_gaps, deduplicate=parameters.deduplicate
    )
    if len(kept) < 2:
        raise InputError(
            f"{family.name}: fewer than two columns have at most {parameters.max_gaps:.0%} gaps. "
            "Allow more gaps, or check the alignment."
        )
    return rows, kept + region.start


def summarise(
    rows: Residues, kept: Ints, parameters: Parameters, monitor: Monitor | None = None
) -> Statistics:
    """Weigh and count preprocessed rows."""
    weights, meff = row_weights(
        rows, identity=parameters.identity, meff_distance=parameters.meff_distance, monitor=monitor
    )
    return Statistics(rows, kept, weights, meff, state_frequencies(rows, weights))
