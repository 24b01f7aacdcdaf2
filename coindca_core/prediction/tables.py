"""A prediction as pandas tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from coindca_core.prediction.conservation.labels import Conservation
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.contacts import Contact
from coindca_core.support.arrays import Floats, Ints


def contact_table(
    target: Member,
    scores: Floats,
    expected: Floats | None,
    conservation: Conservation,
    pairs: tuple[Ints, Ints],
    contact: Contact,
) -> pd.DataFrame:
    """See `Prediction.table`."""
    numbering = target.numbering
    (i, j), (atom, cutoff, _) = pairs, contact
    judged = conservation.judges[i, j] > 0
    distances = target.distances(atom)[i, j]
    separations = numbering.separations[i, j]
    touches = target.closest_distances(atom)[i, j] < cutoff
    labels = np.array(numbering.residues)
    numbers = pd.array(numbering.structure_numbers or [None] * len(labels), dtype="string")
    supporters = np.full(len(i), "", dtype=object)
    for name, contacts in zip(conservation.names, conservation.contacts[:, i, j], strict=True):
        supporters[contacts & (supporters != "")] += "; "
        supporters[contacts] += name
    table = pd.DataFrame(
        {
            "column_i": numbering.columns[i],
            "column_j": numbering.columns[j],
            "residue_i": labels[i],
            "residue_j": labels[j],
            "structure_residue_i": numbers[i],
            "structure_residue_j": numbers[j],
            "separation": separations,
            "score": scores[i, j],
            "conservation_level": pd.arrays.IntegerArray(conservation.levels[i, j], ~judged),
            "conservation": conservation.statuses[i, j],
            "conservation_basis": conservation.basis,
            "supporting_families": supporters,
            "distance": distances,
            "contact": pd.arrays.BooleanArray(touches, np.isnan(distances)),
        }
    )
    if target.structure and target.structure.copies:
        table["interface_distance"] = target.structure.interface_distances(atom)[i, j]
        table["interface"] = table["contact"] & ~(distances < cutoff)
    if numbering.chain_starts:
        chains = np.array(numbering.chain_names)
        table["separation"] = pd.arrays.IntegerArray(separations, chains[i] != chains[j])
        table["chain_i"], table["chain_j"] = chains[i], chains[j]
    if expected is not None:
        table["expected_distance"] = expected[i, j]
    if conservation.names:
        table["conservation_judges"] = conservation.judges[i, j]
        table["conservation_reason"] = conservation.reasons[i, j]
        table["shared_probability"] = conservation.shared_probability[i, j]
        table["specific_probability"] = conservation.specific_probability[i, j]
    for name, there in zip(conservation.names, conservation.distances, strict=True):
        table[f"distance_in_{name}"] = there[i, j]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def family_table(members: Sequence[Member]) -> pd.DataFrame:
    """See `Prediction.families`."""
    return pd.DataFrame(map(_family_row, members)).set_index("family")


def _family_row(member: Member) -> dict[str, object]:
    row: dict[str, object] = {
        "family": member.name,
        "role": "target",
        "rows": member.family.rows,
        "columns": member.family.columns,
        "kept_columns": len(member.numbering.kept),
        "meff": member.meff,
        "evalue": np.nan,
        "coverage": np.nan,
        "structure": member.structure.name if member.structure else "",
    }
    if isinstance(member, Auxiliary):
        role = f"left out: {member.left_out}" if member.left_out else "auxiliary"
        row |= {"role": role, "evalue": member.evalue, "coverage": member.coverage}
    return row
