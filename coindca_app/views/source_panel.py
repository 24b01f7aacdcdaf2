"""The ways to add data: files, accessions and libraries."""

from __future__ import annotations

import os
from dataclasses import replace

from coindca_app.state import loading
from coindca_app.state.finding import Relatives
from coindca_app.state.store import Store
from coindca_app.views.base import View
from coindca_core.display.saved import File

_EXTRAS = {
    "overlay": loading.load_overlay,
    "prior": loading.load_prior,
    "family_alignment": loading.load_family_alignment,
}


class Sources(View):
    """Two drop zones, and the rarer sources folded away."""

    template = "sources.html"
    watched = ("inputs", "overlay", "tasks")

    def __init__(self, store: Store, library: str | os.PathLike[str] | None) -> None:
        self.relatives = Relatives(store, library)
        super().__init__(store)

    def do_family(self, as_target: bool, file: File) -> None:
        loading.load_family(self.store, file.name, lambda: file, as_target=as_target)

    def do_pfam(self, as_target: bool, accession: str) -> None:
        loading.load_family(self.store, accession, loading.pfam(accession), as_target=as_target)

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
            self.store.show()
        else:
            self.store.change(inputs=replace(self.store.inputs, **{kind: None}))
