"""Put the views together around one store."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import panel as pn
from panel.viewable import Viewable

from coindca_app.state.finding import Relatives
from coindca_app.state.loading import example_inputs
from coindca_app.state.searching import Searcher
from coindca_app.state.store import Store
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.base import framed
from coindca_app.views.components import Frame
from coindca_app.views.families import Families
from coindca_app.views.header import Header
from coindca_app.views.inspector import Inspector
from coindca_app.views.map import ContactMap
from coindca_app.views.settings import Settings
from coindca_app.views.source_panel import Sources
from coindca_app.views.structure_view import StructureView
from coindca_app.views.target_box import TargetBox
from coindca_app.views.toolbar import Toolbar
from coindca_core import InputError, Parameters, load_example
from coindca_core.display.saved import FamilyInput, Inputs
from coindca_core.io.alignments import as_family
from coindca_core.io.structures import as_structure
from coindca_core.io.text import as_list
from coindca_core.prediction.arguments import FamilyLike
from coindca_core.prediction.laying import StructureLike
from coindca_core.sources.examples import OPENING_EXAMPLE
from coindca_core.sources.search import Search


def dashboard(
    target: FamilyLike | None = None,
    auxiliaries: Sequence[FamilyLike] = (),
    *,
    structure: StructureLike = None,
    auxiliary_structures: Sequence[StructureLike] = (),
    library: str | os.PathLike[str] | None = None,
    database: str | os.PathLike[str] | None = None,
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
    database
        A FASTA file of proteins, in which the page can look for a sequence's family, offline.
    **settings
        Any field of `Parameters`.
    """
    if target is None:
        inputs = example_inputs(OPENING_EXAMPLE)
    else:
        inputs = _inputs([target, *as_list(auxiliaries)], structure, as_list(auxiliary_structures))
    document = pn.state.curdoc
    is_served = document is not None and document.session_context is not None
    store = Store()
    page = _page(store, library, Search(database=database), "100vh" if is_served else "760px")
    store.show(depth=load_example(inputs.example).top if inputs.example else 1.0)
    store.param.update(automatic=is_served, kept=(inputs, None, None))
    store.param.update(inputs=inputs, parameters=Parameters(**settings))
    if is_served:
        pn.state.on_session_destroyed(lambda _: store.close())
        store.param.watch(
            lambda *_: setattr(page, "guard", store.work != store.kept),
            ["inputs", "pinned", "overlay", "kept"],
        )
    else:
        store.run_now()
        store.automatic = True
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


def _page(
    store: Store, library: str | os.PathLike[str] | None, search: Search, height: str
) -> Frame:
    searcher, relatives, sweeper = (
        Searcher(store, search),
        Relatives(store, library),
        Sweeper(store),
    )
    inspector = Inspector(store, sweeper)
    parts = {
        "header": Header(store, searcher),
        "sources": TargetBox(store, searcher, relatives),
        "families": Families(store),
        "relatives": Sources(store, relatives),
        "settings": Settings(store, sweeper),
        "toolbar": Toolbar(store),
        "contact_map": ContactMap(store, height=None),
        "structure": StructureView(store, height=None),
        "tabs": inspector,
        "inspector": inspector.body,
    }
    return framed("page.html", parts, sizing_mode="stretch_width", styles={"height": height})
