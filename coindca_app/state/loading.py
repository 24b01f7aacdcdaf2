"""Bring families, structures and other files into a store.

Whatever comes from the page is content, an accession or a row's name. None of it is ever a path.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from coindca_app.state.runs import Notice, Result
from coindca_app.state.store import ContactOverlay, Store
from coindca_core import Family, InputError, Structure, load_example, read_family, read_structure
from coindca_core.alignment import ColumnMap
from coindca_core.display.saved import FamilyInput, File, Inputs, SavedAnalysis, read_analysis
from coindca_core.io.alignments import LoneSequenceError, UnalignedError, family_fasta
from coindca_core.io.contact_files import read_contacts
from coindca_core.io.family_alignments import absence_note, read_family_alignment
from coindca_core.prediction.arguments import as_prior
from coindca_core.sources.proteins import Protein, read_protein
from coindca_core.sources.remote.coordinates import fetch_structure
from coindca_core.sources.remote.pfam import fetch_family

Fetch = Callable[[], File]


def example_inputs(name: str) -> Inputs:
    """One of the examples."""
    example = load_example(name)
    families = (example.target, *example.auxiliaries)
    structures = (example.structure, *example.auxiliary_structures)
    return Inputs(tuple(map(FamilyInput, families, structures)), example=name)


def open_example(store: Store, name: str) -> None:
    """Replace all inputs with an example's."""

    def start(inputs: Inputs) -> None:
        _start(store, inputs)
        store.kept = (inputs, None, None)

    store.background("Reading the example", partial(example_inputs, name), start)


def open_saved(store: Store, file: File) -> None:
    """Replace everything with a saved analysis, without running it again."""

    def read() -> tuple[SavedAnalysis, ContactOverlay | None]:
        saved = read_analysis(file.open())
        target = saved.prediction.target.family
        return saved, _read_overlay(saved.overlay, target) if saved.overlay else None

    def restore(opened: tuple[SavedAnalysis, ContactOverlay | None]) -> None:
        saved, overlay = opened
        store.restore(Result(saved.inputs, saved.prediction))
        pinned = saved.pinned and Result(saved.pinned.inputs, saved.pinned.prediction)
        store.param.update(display=saved.display, pinned=pinned, overlay=overlay)
        store.param.update(previous=None, prior_numbering="", kept=store.work)

    store.background(f"Opening {file.name}", read, restore)


def load_family(
    store: Store,
    name: str,
    fetch: Fetch,
    *,
    as_target: bool,
    align: bool = False,
    search: Callable[[Protein], None] | None = None,
) -> None:
    """Read an alignment as the target or as one more auxiliary. Offer to align one that is not.

    A single sequence goes to `search`, if there is one.
    """

    def read() -> FamilyInput | Protein:
        file = fetch()
        try:
            return FamilyInput(read_family(file.open(), align=align), file=file, align=align)
        except LoneSequenceError:
            if search is None:
                raise
            return read_protein(file.open())

    def place(read: FamilyInput | Protein) -> None:
        if isinstance(read, FamilyInput):
            (set_target if as_target else add_auxiliary)(store, read)
        elif search:
            search(read)

    def explain(error: Exception) -> Notice:
        if align or not isinstance(error, UnalignedError):
            return Notice.of(error)
        again = partial(load_family, store, name, fetch, as_target=as_target, align=True)
        return Notice(f"{name}: the sequences are not aligned.", "Align them", again)

    store.background(f"{'Aligning' if align else 'Reading'} {name}", read, place, explain)


def set_target(store: Store, entry: FamilyInput) -> None:
    """Replace the target. The user's own auxiliaries stay, and those that came with it go."""
    auxiliaries = [each for each in store.inputs.families[1:] if not _came_with_target(store, each)]
    _start(store, Inputs((entry, *auxiliaries)))


def add_auxiliary(store: Store, entry: FamilyInput) -> None:
    """Add a family after the others."""
    store.inputs = replace(store.inputs, families=(*store.inputs.families, entry))


def edit_family(store: Store, family: Family, /, **changes: Any) -> None:
    """Change the entry of `family`, or say that it is no longer there."""
    entries = store.inputs.families
    if all(entry.family is not family for entry in entries):
        return store.report(Notice(f"{family.name} has left the list, so nothing was changed."))
    families = tuple(replace(e, **changes) if e.family is family else e for e in entries)
    store.inputs = replace(store.inputs, families=families)


def remove_auxiliary(store: Store, family: Family) -> None:
    """Take an auxiliary away."""
    target, *auxiliaries = store.inputs.families
    families = (target, *(entry for entry in auxiliaries if entry.family is not family))
    store.inputs = replace(store.inputs, families=families)


def load_structure(store: Store, family: Family, name: str, fetch: Fetch) -> None:
    """Read a structure for `family`. One for the target goes to whichever is the target by then."""
    is_for_target = family is store.inputs.families[0].family

    def adopt(structure: Structure) -> None:
        families = [entry.family for entry in store.inputs.families]
        edit_family(store, families[0] if is_for_target else family, structure=structure)

    store.background(f"Reading {name}", lambda: read_structure(fetch().open()), adopt)


def load_reference(store: Store, entry: FamilyInput, query: str | File) -> None:
    """Number a family by a FASTA file, or by text: a row's name, a sequence, or none if empty."""

    def read() -> dict[str, Any]:
        chosen = query if isinstance(query, File) else _typed_query(query.strip(), entry.family)
        source = chosen.open() if isinstance(chosen, File) else chosen
        numbered = read_family(source_file(entry).open(), query=source, align=entry.align)
        return {"family": replace(entry.family, reference=numbered.reference), "query": chosen}

    store.background("Numbering", read, lambda new: edit_family(store, entry.family, **new))


def load_prior(store: Store, file: File) -> None:
    """Use the user's contact probabilities, and note what their numbers were taken to count."""
    target = store.inputs.families[0].family

    def check() -> str:
        as_prior(file.open(), target)
        return read_contacts(file.open(), target, probabilities=True).describe()

    def adopt(numbering: str) -> None:
        if _is_still_target(store, target, file):
            store.param.update(inputs=replace(store.inputs, prior=file), prior_numbering=numbering)

    store.background(f"Reading {file.name}", check, adopt)


def load_family_alignment(store: Store, file: File) -> None:
    """Use the user's alignment of the families, after checking that it can be read."""
    target, *auxiliaries = (entry.family for entry in store.inputs.enabled)

    def adopt(maps: list[ColumnMap | None]) -> None:
        if not _is_still_target(store, target, file):
            return
        store.inputs = replace(store.inputs, family_alignment=file)
        absent = [each.name for each, found in zip(auxiliaries, maps, strict=True) if not found]
        if absent:
            store.report(Notice(absence_note(file.name, absent)))

    store.background(
        f"Reading {file.name}",
        lambda: read_family_alignment(file.open(), target, auxiliaries),
        adopt,
    )


def load_overlay(store: Store, file: File) -> None:
    """Show another predictor's contacts below the diagonal."""
    if store.result is None:
        raise InputError("There is no prediction yet to compare with. Run first.")
    target = store.result.prediction.target.family

    def show(overlay: ContactOverlay) -> None:
        if _is_still_target(store, target, file):
            store.overlay = overlay
            store.show(triangle="overlay")

    store.background(f"Reading {file.name}", partial(_read_overlay, file, target), show)


def pfam(accession: str) -> Fetch:
    """Fetches a Pfam alignment."""
    return lambda: _cached(fetch_family(accession))


def deposited(accession: str) -> Fetch:
    """Fetches a structure from the PDB or AlphaFold DB."""
    return lambda: _cached(fetch_structure(accession))


def source_file(entry: FamilyInput) -> File:
    """The file that a family was read from, or else one that gives the same family."""
    return entry.file or File(f"{entry.family.name}.fasta", family_fasta(entry.family).encode())


def _read_overlay(file: File, target: Family) -> ContactOverlay:
    return ContactOverlay(file, read_contacts(file.open(), target))


def _is_still_target(store: Store, family: Family, file: File) -> bool:
    if store.inputs.families[0].family.digest == family.digest:
        return True
    store.report(Notice(f"{file.name}: the target changed while it was read. Give it again."))
    return False


def _cached(path: Path) -> File:
    return File(path.name, path.read_bytes())


def _start(store: Store, inputs: Inputs) -> None:
    if inputs.example or store.inputs.example:
        store.show(depth=load_example(inputs.example).top if inputs.example else 1.0)
    store.param.update(inputs=inputs, parameters=replace(store.parameters, columns=None))


def _came_with_target(store: Store, entry: FamilyInput) -> bool:
    return entry.is_derived or (store.inputs.example is not None and entry.file is None)


def _typed_query(text: str, family: Family) -> str | File | None:
    """`read_family` takes any string but a row's name for a path, so no other is let through."""
    if not text:
        return None
    names = {name for name in family.row_names if re.fullmatch(r"(?!-$|>)\S(.*\S)?", name)}
    found = [text] if text in names else sorted(n for n in names if text.lower() in n.lower())
    if len(found) == 1:
        return found[0]
    if not found and re.fullmatch(r"[A-Za-z\s]{15,}\*?", text):
        return File("reference.fasta", f">reference\n{''.join(text.split())}\n".encode())
    hint = f", such as {', '.join((found or sorted(names))[:3])}" if names else ""
    raise InputError(
        f"{family.name}: {text[:60]!r} fits {len(found) or 'no'} rows. "
        f"Give one row's name{hint}, or paste a sequence."
    )
