"""The one box that takes a sequence, an accession or a file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from coindca_app.state import loading
from coindca_app.state.finding import Relatives
from coindca_app.state.searching import Searcher
from coindca_app.state.store import Store
from coindca_app.views.base import View, typed_number
from coindca_core.display.saved import File
from coindca_core.sources.found import ChoiceNeeded


class TargetBox(View):
    """With the search's progress, its questions, and its choices folded away."""

    template = "target.html"
    watched = ("inputs",)

    def __init__(self, store: Store, searcher: Searcher, relatives: Relatives) -> None:
        self.searcher, self._relatives = searcher, relatives
        super().__init__(store)
        self.follow(searcher)

    def context(self) -> dict[str, Any]:
        question = self.searcher.question
        domains = question.domains if isinstance(question, ChoiceNeeded) else ()
        return {"searcher": self.searcher, "domains": domains}

    def do_find(self, text: str) -> None:
        if text.count(">") > 1:
            self.do_file(File("pasted alignment", text.encode()))
        else:
            self._search(text.strip())

    def do_file(self, file: File) -> None:
        loading.load_family(
            self.store, file.name, lambda: file, as_target=True, search=self._search
        )

    def do_agree(self) -> None:
        self.searcher.answer(send_sequence=True)

    def do_domain(self, choice: str) -> None:
        self.searcher.answer(domain=choice)

    def do_stop(self) -> None:
        self.searcher.stop()

    def do_choose(self, name: str, value: Any) -> None:
        if name in ("source", "relatives", "structures"):
            value = typed_number(value, int, "Relatives") if name == "relatives" else value
            self.searcher.search = replace(self.searcher.search, **{name: value})

    def _search(self, query: Any) -> None:
        self.searcher.search = replace(self.searcher.search, library=self._relatives.library)
        self.searcher.start(query)
