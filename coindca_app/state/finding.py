"""Suggest auxiliaries, from a library or from a Pfam clan."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from coindca_app.state import loading
from coindca_app.state.runs import Notice
from coindca_app.state.store import Store
from coindca_core import InputError
from coindca_core.display.saved import FamilyInput, File
from coindca_core.sources.library import Hit, Library
from coindca_core.sources.remote.pfam import ClanMember, clan_members


@dataclass(frozen=True)
class Candidate:
    """A family that `add` would make an auxiliary."""

    name: str
    detail: str
    add: Callable[[], None]


class Relatives:
    """Holds the latest list of `candidates`, and a `summary` of where they came from."""

    def __init__(self, store: Store, library: str | os.PathLike[str] | None) -> None:
        self._store = store
        self._path = None if library is None else Path(library)
        self._folder: TemporaryDirectory[str] | None = None
        self.library_name = self._path.name if self._path else ""
        self.candidates: list[Candidate] = []
        self.summary = ""

    @property
    def library(self) -> Library | None:
        """The library that the page was started with, or was given since."""
        return Library(self._path) if self._path else None

    def list_clan(self, accession: str) -> None:
        """Offer the other families in a Pfam family's clan."""

        def candidate(member: ClanMember) -> Candidate:
            name, fetch = member.accession, loading.pfam(member.accession)
            add = partial(loading.load_family, self._store, name, fetch, as_target=False)
            return Candidate(name, member.name, add)

        def offer(members: list[ClanMember]) -> None:
            self.candidates = list(map(candidate, members))
            self.summary = f"Others in the clan of {accession}: {len(members) or 'none'}."

        self._store.background("Listing the clan", partial(clan_members, accession), offer)

    def upload_library(self, file: File) -> None:
        """Search an uploaded library. It is kept on disk until it is replaced or the tab closes."""
        folder = TemporaryDirectory(prefix="coindca-", ignore_cleanup_errors=True)
        path = Path(folder.name, "library")

        def store() -> None:
            path.write_bytes(file.content)
            Library(path)

        def adopt(_: None) -> None:
            self._folder, self._path, self.library_name = folder, path, file.name
            self.search()

        self._store.background(f"Reading {file.name}", store, adopt, _naming(path, file.name))

    def search(self) -> None:
        """Offer the target's relatives in the library."""
        if self._path is None:
            raise InputError("There is no library yet. Upload one made by coindca index.")
        path, target = self._path, self._store.inputs.families[0].family

        def find() -> list[Candidate]:
            library = Library(path)
            return [self._candidate(library, hit) for hit in library.search(target)]

        def offer(candidates: list[Candidate]) -> None:
            self.candidates = candidates
            self.summary = f"Families like {target.name}: {len(candidates) or 'none'}."

        explain = _naming(path, self.library_name)
        self._store.background("Searching the library", find, offer, explain)

    def add(self, name: str) -> None:
        """Make a candidate an auxiliary, and take it off the list."""
        chosen = [candidate for candidate in self.candidates if candidate.name == name]
        for candidate in chosen[:1]:
            self.candidates.remove(candidate)
            candidate.add()

    def _candidate(self, library: Library, hit: Hit) -> Candidate:
        add = partial(
            self._store.background,
            f"Reading {hit.name}",
            lambda: FamilyInput(library.family(hit.name), library.structure(hit.name)),
            partial(loading.add_auxiliary, self._store),
        )
        facts = f"E {hit.evalue:.0e} · covers {hit.coverage:.0%} · {hit.rows:,} rows"
        return Candidate(hit.name, f"{facts}. {hit.flag}" if hit.flag else facts, add)


def _naming(path: Path, name: str) -> Callable[[Exception], Notice]:
    """Explains errors with the library's name, and not its place on the server."""
    return lambda error: Notice(Notice.of(error).message.replace(os.fspath(path), name))
