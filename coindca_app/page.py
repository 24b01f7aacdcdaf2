"""Put the views together around one store."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import panel as pn
from panel.viewable import Viewable

from coindca_app.state.loading import example_inputs
from coindca_app.state.store import Store
from coindca_app.state.worker import TabDispatch, loop_dispatch
from coindca_app.views.base import TEMPLATES
from coindca_app.views.components import Frame
from coindca_app.views.families import Families
from coindca_app.views.header import Header
from coindca_app.views.inspector import Inspector
from coindca_app.views.legend import Legend
from coindca_app.views.map import ContactMap
from coindca_app.views.settings import Settings
from coindca_app.views.source_panel import Sources
from coindca_app.views.structure_view import StructureView
from coindca_app.views.toolbar import Toolbar
from coindca_core import InputError, Parameters
from coindca_core.display.saved import FamilyInput, Inputs
from coindca_core.io.alignments import as_family
from coindca_core.io.structures import as_structure
from coindca_core.io.text import as_list
from coindca_core.prediction.arguments import FamilyLike
from coindca_core.prediction.laying import StructureLike
from coindca_core.sources.examples import example_names


def dashboard(
    target: FamilyLike | None = None,
    auxiliaries: Sequence[FamilyLike] = (),
    *,
    structure: StructureLike = None,
    auxiliary_structures: Sequence[StructureLike] = (),
    library: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Viewable:
    """The dashboard, to serve or to show in Jupyter after ``panel.extension()``.

    In a notebook, the first run is made before this returns.

    Parameters
    ----------
    target, auxiliaries, structure, auxiliary_structures
        What it opens on, as for `coindca_core.predict`. Without a target, that is an example.
    library
        A library from ``coindca index``, in which the page can look for relatives.
    **settings
        Any field of `Parameters`.
    """
    if target is None:
        inputs = example_inputs(example_names()[0])
    else:
        inputs = _inputs([target, *as_list(auxiliaries)], structure, as_list(auxiliary_structures))
    start = {"inputs": inputs, "parameters": Parameters(**settings)}
    document = pn.state.curdoc
    if document is None or document.session_context is None:
        store = Store(loop_dispatch)
        page = _page(store, library, height="760px")
        store.param.update(start)
        store.run_now()
        return page
    dispatch = TabDispatch(document)
    store = Store(lambda: dispatch)
    pn.state.on_session_destroyed(lambda _: store.close())
    page = _page(store, library, height="100vh")
    store.change(**start)
    return page


def _inputs(families: list[Any], structure: StructureLike, others: list[Any]) -> Inputs:
    structures = [structure, *(others or [None] * (len(families) - 1))]
    if len(structures) != len(families):
        raise InputError("Give a structure or None for each auxiliary, in the same order.")
    return Inputs(
        tuple(
            FamilyInput(as_family(family), None if own is None else as_structure(own))
            for family, own in zip(families, structures, strict=True)
        )
    )


def _page(store: Store, library: str | os.PathLike[str] | None, height: str) -> Frame:
    contact_map, structure, inspector = ContactMap(store), StructureView(store), Inspector(store)
    slots = {
        "header": Header(store),
        "families": Families(store),
        "sources": Sources(store, library),
        "settings": Settings(store),
        "toolbar": Toolbar(store),
        "top_track": contact_map.top_track,
        "left_track": contact_map.left_track,
        "map": contact_map.pane,
        "legend": Legend(store),
        "structure_bar": structure,
        "molecule": structure.molecule,
        "tabs": inspector,
        "inspector": inspector.body,
        "chart": inspector.chart,
    }
    return Frame(
        html=TEMPLATES.get_template("page.html").render(places=list(slots)),
        parts=[pn.panel(part) for part in slots.values()],
        margin=0,
        sizing_mode="stretch_width",
        styles={"height": height},
    )
