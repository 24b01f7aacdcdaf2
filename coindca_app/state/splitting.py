"""Split the target into subfamilies, and put it together again."""

from __future__ import annotations

from dataclasses import replace

import param

from coindca_app.state.store import Store
from coindca_core import split_family
from coindca_core.display.saved import FamilyInput, File
from coindca_core.sources.subfamilies import Split


class Splitter(param.Parameterized):
    """Holds the `split` that the store's target came from, while it is the target."""

    split = param.ClassSelector(class_=Split)

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._whole: FamilyInput | None = None
        store.param.watch(self._check, "inputs")

    def divide(self, count: int | None = None, groups: File | None = None) -> None:
        """Split into `count` subfamilies or as many as stand out, or by the user's `groups`."""
        store, target = self._store, self._store.inputs.families[0]
        whole = self._whole if self.split and self._whole else target

        def adopt(split: Split) -> None:
            if store.inputs.families[0].family is target.family:
                sisters = (FamilyInput(each, is_derived=True) for each in split.auxiliaries)
                self._replace(replace(whole, family=split.target, file=None, align=False), *sisters)
                self._whole, self.split = whole, split

        store.background(
            "Splitting",
            lambda: split_family(whole.family, count, groups=groups.open() if groups else None),
            adopt,
        )

    def join(self) -> None:
        """Go back to the whole family."""
        if self.split and self._whole:
            self._replace(self._whole)

    def _replace(self, target: FamilyInput, *sisters: FamilyInput) -> None:
        inputs, old = self._store.inputs, self.split.auxiliaries if self.split else ()
        others = (entry for entry in inputs.families[1:] if entry.family not in old)
        target = replace(target, structure=inputs.families[0].structure)
        self._store.inputs = replace(inputs, families=(target, *sisters, *others))

    def _check(self, *_: object) -> None:
        if self.split and self.split.target.digest != self._store.inputs.families[0].family.digest:
            self._whole = self.split = None
