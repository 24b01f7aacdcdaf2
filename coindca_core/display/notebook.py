"""The 3D scene as a py3Dmol view."""

from __future__ import annotations

from base64 import b64encode
from typing import TYPE_CHECKING, Any

from coindca_core.display.marks import Shown
from coindca_core.display.scene import (
    library_source,
    orientation,
    scene_links,
    scene_models,
    scene_residues,
)
from coindca_core.prediction.result import Prediction

if TYPE_CHECKING:
    import py3Dmol

_CAPTION = {
    "position": {"x": 4, "y": 4, "z": 0},
    "useScreen": True,
    "fontSize": 12,
    "fontColor": "black",
    "backgroundColor": "white",
}


def structure_view(
    prediction: Prediction, *, width: int | str = 640, height: int | str = 480, **display: Any
) -> py3Dmol.view:
    """The target's structure, or without one its model, with the predicted contacts as rods.

    The view carries its own copy of 3Dmol.js (0.7 MB), so it works with no network.

    Parameters
    ----------
    width, height
        In pixels, or as CSS lengths.
    **display
        Any field of `Display`.
    """
    return draw_scene(Shown.of(prediction, display).with_folds(), width, height)


def draw_scene(shown: Shown, width: int | str, height: int | str) -> py3Dmol.view:
    """The view of what is `shown`, which must have its models."""
    import py3Dmol

    script = "data:text/javascript;base64," + b64encode(library_source().encode()).decode()
    view = py3Dmol.view(width=width, height=height, js=script)
    models = scene_models(shown)
    for place, model in enumerate(models):
        view.addModel(model.pdb, "pdb")
        for selection, style in model.styles:
            view.setStyle({"model": place, **selection}, style)
    residues = scene_residues(shown)
    for link in scene_links(shown):
        ends = {"start": residues[link.i].position, "end": residues[link.j].position}
        view.addCylinder(ends | link.style)
    if models[0].is_built:
        caption = f"A model built from the predictions. {shown.folds[models[0].name].verdict}"
        view.addLabel(caption, _CAPTION)
    view.setView([0, 0, 0, 0, *orientation(shown)])
    view.zoomTo({"model": 0, **models[0].domain})
    # py3Dmol draws as a side effect and returns nothing, so IPython would add the view's repr.
    view._ipython_display_ = view.show
    return view
