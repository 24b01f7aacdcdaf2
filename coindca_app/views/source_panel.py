"""The ways to add relatives and other files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from coindca_app.state import loading
from coindca_app.state.finding import Relatives
from coindca_app.state.splitting import Splitter
from coindca_app.state.store import Store
from coindca_app.views.base import View, typed_number
from coindca_core.display.saved import File
from coindca_core.sources.subfamilies import MOST_SUBFAMILIES, TOO_SHALLOW, Split

_MOST_DOTS = 500
_EXTRAS = {
    "overlay": loading.load_overlay,
    "prior": loading.load_prior,
    "family_alignment": loading.load_family_alignment,
}


class Sources(View):
    """A drop zone, the subfamilies, and the rarer sources folded away."""

    template = "sources.html"
    watched = ("inputs", "overlay", "tasks", "result")

    def __init__(self, store: Store, relatives: Relatives) -> None:
        self.relatives, self.splitter = relatives, Splitter(store)
        super().__init__(store)
        self.follow(self.splitter)

    def context(self) -> dict[str, Any]:
        split, result = self.splitter.split, self.store.result
        return {
            "split": split,
            "dots": _dots(split) if split else [],
            "shallow": TOO_SHALLOW,
            "counts": range(2, MOST_SUBFAMILIES + 1),
            "is_alone": bool(result) and self.store.is_current and not result.prediction.admitted,
        }

    def do_split(self, count: str = "") -> None:
        self.splitter.divide(typed_number(count, int, "Subfamilies") if count else None)

    def do_groups(self, file: File) -> None:
        self.splitter.divide(groups=file)

    def do_join(self) -> None:
        self.splitter.join()

    def do_family(self, file: File) -> None:
        loading.load_family(self.store, file.name, lambda: file, as_target=False)

    def do_pfam(self, accession: str) -> None:
        loading.load_family(self.store, accession, loading.pfam(accession), as_target=False)

    def do_clan(self, accession: str) -> None:
        self.relatives.list_clan(accession)

    def do_library(self, file: File) -> None:
        self.relatives.upload_library(file)

    def do_search(self) -> None:
        self.relatives.search()

    def do_add(self, name: str) -> None:
        self.relatives.add(name)

    def do_extra(self, kind: str, file: File) -> None:
        _EXTRAS[kind](self.store, file)

    def do_drop_extra(self, kind: str) -> None:
        if kind == "overlay":
            self.store.overlay = None
        else:
            without: dict[str, Any] = {kind: None}
            self.store.inputs = replace(self.store.inputs, **without)


def _dots(split: Split) -> list[tuple[float, float, int]]:
    """Some rows' places in a picture of 100 × 45, and their subfamilies. The query comes last."""
    rows = np.flatnonzero(split.labels >= 0)
    rows = np.append(rows[:: 1 + len(rows) // _MOST_DOTS], split.query)
    points = split.points[rows] - split.points[rows].min(axis=0)
    points = 3 + points / (points.max(axis=0) + 1e-9) * (94, 39)
    return [
        (x, y, label) for (x, y), label in zip(points.round(1), split.labels[rows], strict=True)
    ]
