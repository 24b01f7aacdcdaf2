"""How the trained models do on the fold that the networks never saw."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from coindca_core.folding.confidence import Assessor
from coindca_core.inference.learning.verdicts import SHARED, SURE_SHARED, SURE_SPECIFIC, Judge
from coindca_core.workflows.training.company import Seen
from coindca_core.workflows.training.fitting import Folded
from coindca_core.workflows.training.hearings import Hearing, long_range


def validate(
    families: Iterable[Seen],
    hearings: Sequence[Hearing],
    models: Sequence[Folded],
    judge: Judge,
    assessor: Assessor,
) -> pd.Series:
    """The figures for targets of one depth."""
    alone = pd.DataFrame(
        (seen.reading.meff, *long_range(seen.reading.distogram, seen)) for seen in families
    )
    errors = [abs(assessor.assess(model.signs)[1] - model.score) for model in models]
    figures = {
        "families": len(alone),
        "median Meff": alone[0].median(),
        "long-range Cβ precision, L/5": alone[1].mean(),
        "long-range Cβ precision, L": alone[2].mean(),
        "TM-score of the model": np.mean([model.score for model in models]),
        "error of its estimate": np.mean(errors),
    }
    return pd.concat([pd.Series(figures), with_relatives(hearings, judge)])


def with_relatives(hearings: Sequence[Hearing], judge: Judge) -> pd.Series:
    """The figures for pairs of families."""
    figures = _compared(hearings, judge) if hearings else {}
    return pd.Series({"related pairs": len(hearings)} | figures)


def _compared(hearings: Sequence[Hearing], judge: Judge) -> dict[str, float]:
    gains = pd.Series([np.diff(each.precisions)[0] for each in hearings])
    matched = np.sum([each.matched for each in hearings], axis=0)
    chances = judge.outcomes(np.vstack([each.features[each.is_top] for each in hearings]))
    truth = np.concatenate([each.outcomes[each.is_top] for each in hearings])
    conserved = truth[chances[:, SHARED] >= SURE_SHARED] == SHARED
    specific = truth[chances[:, SHARED + 1 :].sum(axis=1) >= SURE_SPECIFIC] > SHARED
    return {
        "gain from one relative, L": gains.mean(),
        "worst gain": gains.min(),
        "columns aligned exactly, by profile": matched[1] / matched[0],
        "columns aligned exactly, by shape": matched[2] / matched[0],
        "conserved labels right": pd.Series(conserved).mean(),
        "right conserved labels per pair": conserved.sum() / len(hearings),
        "family-specific labels right": pd.Series(specific).mean(),
        "right family-specific labels per pair": specific.sum() / len(hearings),
    }
