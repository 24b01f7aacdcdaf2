"""Build the model of one of a prediction's families."""

from __future__ import annotations

import numpy as np

from coindca_core.folding.confidence import read_signs
from coindca_core.folding.peptide import CA
from coindca_core.folding.settling import settle
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.models import SecondStage, load_models
from coindca_core.inference.modelling import restraints_of
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.problem import Shape
from coindca_core.inference.shapes import read_unsolved
from coindca_core.inference.statistics.summary import select_rows, summarise
from coindca_core.prediction.folded import Fold
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.structure import ATOMS
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

_FEWEST = 8


def build_fold(
    member: Member, distogram: Distogram | None, parameters: Parameters, monitor: Monitor
) -> Fold:
    """Fold by the `distogram`, or else by the member's own. Its structure plays no part."""
    stage = load_models().second_stage
    if not isinstance(stage, SecondStage):
        raise InputError(
            "The models in use are of version 1, which predict no distances to fold by. "
            "Unset COINDCA_MODELS, or train again."
        )
    numbering = member.with_structure(None).numbering
    columns = numbering.chain
    kept = np.where(np.isin(numbering.kept, columns), np.searchsorted(columns, numbering.kept), -1)
    if np.count_nonzero(kept >= 0) < _FEWEST:
        raise InputError(f"{member.name}: a model needs at least {_FEWEST} residues.")
    shape = member._shape
    if shape is None:
        monitor.report("Predicting distances")
        region = None if isinstance(member, Auxiliary) else parameters.columns
        family = summarise(*select_rows(member.family, parameters, region), parameters, monitor)
        reading = read_unsolved(stage, family, numbering.kept_positions)
        shape = Shape(stage.fitted.alone.apply(reading.distogram, reading.meff), reading.torsions)
    letters, numbers = numbering.letters.replace("-", "X"), numbering.numbers
    sequence = "".join(letters[index] for index in columns)
    restraints, places = restraints_of(
        Shape(distogram or shape.distogram, shape.torsions),
        kept,
        sequence,
        numbering.positions[columns],
    )
    backbone = settle(restraints, monitor)
    local, whole = stage.fitted.assessor.assess(read_signs(restraints, backbone[:, CA]))
    atoms = np.where(restraints.present[..., None], backbone, np.nan)[places, : len(ATOMS)]
    return Fold(
        name=member.name,
        columns=columns,
        sequence=sequence,
        numbers=np.array([numbers[index] for index in columns]),
        chains=numbering.chain_numbers[columns],
        coordinates=atoms.round(3),
        confidence=(100 * local[places]).round(1),
        estimated_tm_score=whole,
        size=member.family.columns,
    )
