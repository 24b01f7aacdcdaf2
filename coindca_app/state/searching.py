"""From what is typed in the one box to a target, its relatives and their structures."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import param

from coindca_app.state import loading
from coindca_app.state.runs import Notice, sequence, without_flags
from coindca_app.state.store import Store
from coindca_app.state.worker import Dispatch, LatestWork
from coindca_core import Found, InputError
from coindca_core.display.saved import FamilyInput, File
from coindca_core.protein.numbering import Reference
from coindca_core.sources.found import ChoiceNeeded, ConsentNeeded
from coindca_core.sources.proteins import Protein
from coindca_core.sources.search import Search
from coindca_core.support.progress import Monitor


class Searcher(param.Parameterized):
    """Runs one search at a time. What each step finds goes into the store at once, and stays."""

    search = param.ClassSelector(class_=Search, default=Search(), instantiate=False)
    stage = param.String(doc="What the search under way is doing.")
    question = param.ClassSelector(class_=InputError, doc="What it needs to know to go on.")
    notes = sequence("What the last search had to say.")

    def __init__(self, store: Store, search: Search) -> None:
        super().__init__(search=search)
        self._store, self._job = store, LatestWork(store.find_dispatch)
        self._query: str | Protein = ""
        self._answers: dict[str, Any] = {}
        self._found: Found | None = None
        store.param.watch(self._check, "inputs")
        store.on_close.append(lambda: self._job.cancel())

    def start(self, query: str | Protein) -> None:
        """Search for a sequence or an accession. Consent is asked for each one anew."""
        self._query, self._answers = query, {}
        self.answer()

    def answer(self, **answers: Any) -> None:
        """Go on with the user's consent, or their choice of domain."""
        self._answers |= answers
        search = replace(self.search, evalue=self._store.parameters.evalue, **self._answers)
        query, self._found = self._query, None

        def work(monitor: Monitor, tell: Dispatch) -> None:
            for found in search.steps(query, monitor):
                tell(partial(self._take, found))

        self.param.update(stage="Starting", question=None, notes=())
        self._job.cancel()
        self._job = LatestWork(
            self._store.find_dispatch
        )  # A silent server must not hold up the next.
        self._job.start(work, lambda p: setattr(self, "stage", p.stage), self.stop, self._fail)

    def stop(self, *_: object) -> None:
        """End the search, and drop its question."""
        self._job.cancel()
        self.param.update(stage="", question=None)

    def _fail(self, error: Exception) -> None:
        self.stop()
        if isinstance(error, ConsentNeeded | ChoiceNeeded):
            self.question = error
        else:
            self._store.report(Notice.of(error))

    def _take(self, found: Found) -> None:
        store, earlier, self._found = self._store, self._found, found
        if earlier is None:
            query = _as_file(found.target.reference) if found.target.reference else None
            loading.set_target(store, FamilyInput(found.target, found.structure, query=query))
        else:
            store.inputs = replace(store.inputs, families=self._merged(earlier, found))
        self.notes = tuple(map(without_flags, found.notes))

    def _merged(self, earlier: Found, found: Found) -> tuple[FamilyInput, ...]:
        """The inputs with what is new. What the user has put there meanwhile stands."""
        families = (found.target, *found.auxiliaries)
        structures = dict(
            zip(families, (found.structure, *found.auxiliary_structures), strict=True)
        )
        new = (
            FamilyInput(each, is_derived=True)
            for each in found.auxiliaries[len(earlier.auxiliaries) :]
        )
        return tuple(
            replace(entry, structure=entry.structure or structures.get(entry.family))
            for entry in (*self._store.inputs.families, *new)
        )

    def _check(self, *_: object) -> None:
        """What was found for one target is not for the next."""
        target = self._store.inputs.families[0].family
        if self._found and self._found.target.digest != target.digest:
            self.stop()
            self._found, self.notes = None, ()


def _as_file(reference: Reference) -> File:
    known = {
        n: letter
        for n, letter in zip(reference.numbers, reference.letters, strict=True)
        if n is not None
    }
    letters = "".join(known.get(number, "X") for number in range(min(known), max(known) + 1))
    return File("query.fasta", f">query/{min(known)}-{max(known)}\n{letters}\n".encode())
