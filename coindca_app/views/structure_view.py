"""The 3D view, and the bar above it."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from panel.viewable import Viewable

from coindca_app.state import loading
from coindca_app.state.store import Store
from coindca_app.views.base import View, framed, sized
from coindca_app.views.components import Molecule
from coindca_core.display.marks import Shown
from coindca_core.display.saved import File
from coindca_core.display.scene import (
    Model,
    library_source,
    orientation,
    scene_links,
    scene_models,
    scene_residues,
    scene_structure,
    superposable,
)


class StructureView(View):
    """The store's contacts on the target's structure or its model, `height` pixels high."""

    template = "structure.html"
    watched = ("shown",)

    def __init__(self, store: Store, height: int | None = 480) -> None:
        self.molecule = Molecule(library=library_source(), sizing_mode="stretch_both", margin=0)
        self.molecule.on_msg(lambda event: self._pick(event.data))
        self._models: list[Model] = []
        self._modelled: object = None
        super().__init__(store)
        parts = {"molecule": self.molecule, "structure_bar": self.markup}
        self._frame = framed("molecule.html", parts, **sized(height))
        self.follow(store.builder)
        store.param.watch(self._highlight, "selection")
        self._highlight()

    def __panel__(self) -> Viewable:
        return self._frame

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        return {
            "relatives": superposable(shown.prediction) if shown else {},
            "laid": {model.name: model for model in self._models if model.score is not None},
            "fold": shown.folds.get(shown.prediction.target.name) if shown else None,
        }

    def refresh(self) -> None:
        shown = self.store.shown
        if shown and (
            shown.prediction.target.has_structure or shown.prediction.target.name in shown.folds
        ):
            self._place_models(shown)
            self.molecule.links = [
                {"i": link.i, "j": link.j, "style": link.style} for link in scene_links(shown)
            ]
        else:
            self._models, self._modelled = [], None
            self.molecule.param.update(models=[], residues={}, links=[])
        super().refresh()

    def _place_models(self, shown: Shown) -> None:
        prediction, names, base = shown.prediction, shown.display.superpose, scene_structure(shown)
        others = [(a.structure, a.column_map) for a in prediction.admitted if a.name in names]
        subject = base, shown.labels, names, others, [shown.folds.get(name) for name in names]
        if self._modelled == subject:
            return
        self._models, self._modelled = scene_models(shown), subject
        target = prediction.target
        self.molecule.param.update(
            subject=f"{base.structure.digest} {base.chain}"
            if target.has_structure
            else f"{target.family.digest} {base.letters}",
            orientation=orientation(shown),
            models=[{"pdb": m.pdb, "domain": m.domain, "styles": m.styles} for m in self._models],
            residues={str(i): asdict(each) for i, each in scene_residues(shown).items()},
        )

    def _highlight(self, *_: Any) -> None:
        selection = self.store.selection
        residues = {index for pair in selection.pairs for index in pair} | {selection.residue}
        self.molecule.selection = {
            "pairs": list(map(list, selection.pairs)),
            "residues": sorted(index for index in residues if index is not None),
        }

    def _pick(self, picked: dict[str, Any]) -> None:
        if picked.get("residue") is not None:
            self.store.select_residue(int(picked["residue"]))
        else:
            self.store.select([tuple(picked["pair"])] if "pair" in picked else [])

    def do_superpose(self, name: str, wanted: bool) -> None:
        names = set(self.store.display.superpose) - {name}
        self.store.show(superpose=tuple(names | {name} if wanted else names))

    def do_structure(self, file: File) -> None:
        target = self.store.inputs.families[0].family
        loading.load_structure(self.store, target, file.name, lambda: file)
