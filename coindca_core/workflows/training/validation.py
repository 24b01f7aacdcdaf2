"""What cross-validation says of the second stage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from coindca_core.inference.learning.refinement import Blend
from coindca_core.protein.contacts import calibration_counts, top_precisions
from coindca_core.protein.numbering import Numbering
from coindca_core.workflows.training.blend import HeldOut


def cross_validation_table(sets: Mapping[str, Sequence[HeldOut]], blend: Blend) -> pd.DataFrame:
    """For each set of samples: top-L/5 precision, and how often 0.7 to 0.9 means a contact.

    A set whose samples have relatives gets a second row, without them.
    """
    rows = {}
    for name, samples in sets.items():
        if not samples:
            continue
        rows[name] = _row(samples, blend)
        if any(sample.corrections.any() for sample in samples):
            silenced = replace(blend, corrections=0 * blend.corrections)
            rows[f"{name}, left out"] = _row(samples, silenced)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("set")


def _row(samples: Sequence[HeldOut], blend: Blend) -> dict[str, float]:
    precisions, counts = [], np.zeros(2)
    for sample in samples:
        probabilities, size = expit(sample.logits(blend)), len(sample.own)
        numbering = Numbering("X" * size, np.arange(size))
        table = top_precisions(probabilities, sample.distances, numbering)
        precisions.append({f"{span} L/5": tops["L/5"] for span, tops in table.items()})
        counts += calibration_counts(probabilities, sample.distances, numbering, [0.7, 0.9])[:, 0]
    return {
        "samples": len(samples),
        "median Meff": float(np.median([sample.meff for sample in samples])),
        **pd.DataFrame(precisions).mean().to_dict(),
        "contacts at 0.7-0.9": counts[1] / counts[0] if counts[0] else np.nan,
    }
