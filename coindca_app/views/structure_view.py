"""The 3D view, and the bar above it."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from coindca_app.state import loading
from coindca_app.state.runs import Notice
from coindca_app.state.store import Store
from coindca_app.views.base import View
from coindca_app.views.components import Molecule
from coindca_core import InputError
from coindca_core.display.marks import Shown
from coindca_core.display.saved import File
from coindca_core.display.scene import (
    Model,
    library_source,
    orientation,
    scene_links,
    scene_models,
    scene_residues,
    superposable,
)


class StructureView(View):
    """Shows the map's contacts on the target's structure, or asks for a structure."""

    template = "structure.html"
    watched = ("shown",)

    def __init__(self, store: Store) -> None:
        self.molecule = Molecule(library=library_source(), sizing_mode="stretch_both", margin=0)
        self.molecule.on_msg(lambda event: self._pick(event.data))
        self._models: list[Model] = []
        self._modelled: object = None
        super().__init__(store)
        store.param.watch(self._highlight, "selection")

    def context(self) -> dict[str, Any]:
        shown = self.store.shown
        return {
            "relatives": superposable(shown.prediction) if shown else {},
            "rmsds": {model.name: model.rmsd for model in self._models[1:]},
        }

    def refresh(self, *_: Any) -> None:
        shown = self.store.shown
        if shown and shown.prediction.target.has_structure:
            self._place_models(shown)
            self.molecule.links = [
                {"i": link.i, "j": link.j, "style": link.style} for link in scene_links(shown)
            ]
        else:
            self._models, self._modelled = [], None
            self.molecule.param.update(models=[], residues={}, links=[])
        super().refresh()

    def _place_models(self, shown: Shown) -> None:
        prediction, names = shown.prediction, shown.display.superpose
        if self._modelled == (prediction, names):
            return
        try:
            self._models = scene_models(prediction, names)
        except InputError as error:
            self._models = scene_models(prediction, ())
            self.store.report(Notice.of(error))
        self._modelled = (prediction, names)
        residues = {str(i): asdict(each) for i, each in scene_residues(prediction).items()}
        models = [asdict(model) | {"styles": model.styles} for model in self._models]
        self.molecule.param.update(
            orientation=orientation(prediction), models=models, residues=residues
        )

    def _highlight(self, *_: Any) -> None:
        selection = self.store.selection
        residues = {index for pair in selection.pairs for index in pair} | {selection.residue}
        self.molecule.selection = {
            "pairs": list(map(list, selection.pairs)),
            "residues": sorted(residues - {None}),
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
