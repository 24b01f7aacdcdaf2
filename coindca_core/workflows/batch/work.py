"""What a batch's workers do. Each public function returns the bytes of one file."""

from __future__ import annotations

import gzip
import io
import json
import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from coindca_core.alignment import Profile, build_profile
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import Statistics, select_rows, summarise
from coindca_core.io.alignments import read_family
from coindca_core.io.structures import read_structure
from coindca_core.prediction.analysis import Analysis
from coindca_core.prediction.formats import as_bytes, format_contacts
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import top_precisions
from coindca_core.protein.family import Family
from coindca_core.sources.library import Library
from coindca_core.sources.relatives import library_relatives
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor
from coindca_core.workflows.batch.jobs import BatchSettings, HashedFile, Job, Origin


def find_relatives(target: Origin, library: HashedFile, settings: BatchSettings) -> bytes:
    """The names of the target's relatives in the library, as JSON."""
    parameters = replace(settings.parameters, columns=target.columns)
    found = library_relatives(
        _open(library), _read(target, settings), parameters, settings.relatives
    )
    return json.dumps([family.name for family in found]).encode()


def weigh(origin: Origin, settings: BatchSettings) -> bytes:
    """A family's weights and profile, as a NumPy archive."""
    family = _read(origin, settings)
    rows, kept = select_rows(family, settings.parameters, origin.columns)
    statistics = summarise(rows, kept, settings.parameters)
    stream = io.BytesIO()
    np.savez(
        stream,
        digest=family.digest,
        kept=kept,
        weights=statistics.weights,
        meff=statistics.meff,
        frequencies=statistics.frequencies,
        **asdict(build_profile(rows)),
    )
    return stream.getvalue()


def predict(job: Job, weighed: Sequence[Path], settings: BatchSettings) -> bytes:
    """The job's row in the summary as a line of JSON, and then its contact file; compressed.

    `weighed` holds what `weigh` returned for each of the job's families.
    """
    start = time.perf_counter()
    query = job.query.path if isinstance(job.query, HashedFile) else job.query
    target = replace(_read(job.origins[0], settings, query), name=job.name)
    structures = [each and read_structure(each[0].path, chain=each[1]) for each in job.structures]
    for place, origin in enumerate(job.origins):
        if origin.member is not None and not structures[place]:
            structures[place] = _open(origin.file).structure(origin.member)
    with warnings.catch_warnings(record=True) as caught:
        prediction = _Weighed(job.origins, weighed).predict(
            target,
            [_read(origin, settings) for origin in job.origins[1:]],
            parameters=replace(settings.parameters, columns=job.origins[0].columns),
            structure=structures[0],
            auxiliary_structures=structures[1:],
            atom=settings.atom,
            cutoff=settings.cutoff,
        )
    top = settings.top.count(prediction.target.numbering.length) if settings.top else None
    content = as_bytes(format_contacts(prediction, settings.format, top=top))
    row = _describe(prediction, settings) | {
        "seconds": round(time.perf_counter() - start, 1),
        "message": " ".join([*(str(each.message) for each in caught), *prediction.notes]),
    }
    return gzip.compress(json.dumps(row).encode() + b"\n" + content, compresslevel=3)


def _describe(prediction: Prediction, settings: BatchSettings) -> dict[str, Any]:
    target = prediction.target
    precisions = top_precisions(
        prediction.scores,
        target.closest_distances(settings.atom),
        target.numbering,
        cutoff=settings.cutoff,
    )
    precision = precisions["long"]["L/5"]
    return {
        "rows": target.family.rows,
        "columns": target.family.columns,
        "meff": round(target.meff, 1),
        "auxiliaries": "; ".join(auxiliary.name for auxiliary in prediction.admitted),
        "precision": None if math.isnan(precision) else round(precision, 3),
    }


class _Weighed(Analysis):
    """An analysis that takes its families' weights and profiles from files."""

    def __init__(self, origins: Sequence[Origin], files: Sequence[Path]) -> None:
        super().__init__()
        self._stored = {}
        for origin, file in zip(origins, files, strict=True):
            with np.load(file, allow_pickle=False) as archive:
                stored = {name: archive[name][()] for name in archive}
            self._stored[stored["digest"], origin.columns] = stored

    def _statistics(
        self, family: Family, parameters: Parameters, monitor: Monitor, *, is_target: bool
    ) -> Statistics:
        columns = parameters.columns if is_target else None
        stored = self._stored.get((family.digest, columns))
        if stored is None:
            raise InputError(f"{family.name}: its file changed during the batch. Run it again.")
        rows, kept = select_rows(family, parameters, columns)
        statistics = Statistics(
            rows, kept, stored["weights"], float(stored["meff"]), stored["frequencies"]
        )
        profile = Profile(**{field.name: stored[field.name] for field in fields(Profile)})
        self._cache.put(("profile", statistics), profile)
        return statistics


def _read(origin: Origin, settings: BatchSettings, query: Path | str | None = None) -> Family:
    if origin.member is not None:
        return _open(origin.file).family(origin.member)
    return read_family(origin.file.path, query=query, align=settings.align)


@lru_cache(maxsize=1)
def _open(library: HashedFile) -> Library:
    return Library(library.path)
