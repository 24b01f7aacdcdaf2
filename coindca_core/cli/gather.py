"""From the arguments of ``coindca predict`` to families and structures."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coindca_core.cli.files import locate
from coindca_core.cli.reports import showing_progress
from coindca_core.inference.parameters import Parameters
from coindca_core.io.alignments import LoneSequenceError, read_family
from coindca_core.io.text import read_text
from coindca_core.protein.family import Family
from coindca_core.sources.proteins import names_protein, read_protein
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

if TYPE_CHECKING:
    from coindca_core.protein.structure import Structure
    from coindca_core.sources.examples import Example
    from coindca_core.sources.found import Found


@dataclass(frozen=True)
class NamedFamily:
    """A family, the argument that named it, and its structure if it has one."""

    family: Family
    argument: str = ""
    structure: Structure | None = None


def gather_entries(options: dict[str, Any], parameters: Parameters) -> list[NamedFamily]:
    """The target, then the auxiliaries that the user named, and those that were found."""
    first, searched = _start(options, parameters)
    named = [
        NamedFamily(read_family(locate(aux), align=options["align"]), aux) for aux in options["aux"]
    ]
    entries = [*first, *named]
    if not searched:
        with showing_progress(quiet=options["quiet"]) as progress:
            entries += _found_entries(entries, options, parameters, Monitor(progress))
    if options["split"] or options["subfamilies"] or options["groups"]:
        from coindca_core.sources.subfamilies import split_family

        split = split_family(entries[0].family, options["subfamilies"], groups=options["groups"])
        entries[:1] = [
            replace(entries[0], family=split.target),
            *map(NamedFamily, split.auxiliaries),
        ]
    return _with_structures(entries, options)


def _start(options: dict[str, Any], parameters: Parameters) -> tuple[list[NamedFamily], bool]:
    """What TARGET or the example brings, and whether relatives have been searched for."""
    if options["example"]:
        from coindca_core.sources.examples import load_example

        return _entries(load_example(options["example"])), False
    target = options["target"]
    if target.lower().startswith("pfam:") or not names_protein(target):
        source: Any = locate(target)
        if target == "-" or not Path(source).expanduser().is_file():
            source = _replayable(source)
        try:
            choices = {name: options[name] for name in ("query", "align", "chain_lengths")}
            return [NamedFamily(read_family(source, **choices), target)], False
        except LoneSequenceError:
            if isinstance(source, io.BytesIO):
                source.seek(0)
            target = read_protein(source)
    from coindca_core.cli.asking import search_asking

    return _entries(search_asking(target, options, parameters)), True


def _replayable(name: str) -> io.BytesIO:
    """A pipe can be read only once, and whether it holds an alignment shows only then."""
    text = read_text(name)
    stream = io.BytesIO(text.content.encode())
    stream.name = text.name
    return stream


def _entries(source: Example | Found) -> list[NamedFamily]:
    families = (source.target, *source.auxiliaries)
    structures = (source.structure, *source.auxiliary_structures)
    return [NamedFamily(f, structure=s) for f, s in zip(families, structures, strict=True)]


def _found_entries(
    given: Sequence[NamedFamily],
    options: dict[str, Any],
    parameters: Parameters,
    monitor: Monitor,
) -> list[NamedFamily]:
    """The target's relatives in the library or in its clan, other than those already `given`."""
    if not options["library"] and not options["clan"]:
        return []
    from coindca_core.sources.library import Library
    from coindca_core.sources.relatives import clan_relatives, library_relatives

    target, limit = given[0].family, options["relatives"]
    if options["clan"]:
        found = list(
            map(NamedFamily, clan_relatives(options["target"], target, parameters, limit, monitor))
        )
    else:
        monitor.report("Searching the library")
        library = Library(options["library"])
        families = library_relatives(library, target, parameters, limit)
        found = [NamedFamily(each, structure=library.structure(each.name)) for each in families]
    if limit and not found:
        warnings.warn(
            f"{target.name}: {options['library'] or 'its clan'} holds no other family with an "
            f"E-value of {parameters.evalue:g} or less. A greater --evalue reaches farther.",
            stacklevel=1,
        )
    known = {entry.family.digest for entry in given}
    return [entry for entry in found if entry.family.digest not in known]


def _with_structures(entries: Sequence[NamedFamily], options: dict[str, Any]) -> list[NamedFamily]:
    """Give the target and the auxiliaries the structures and chains that the user chose."""
    files = [options["structure"], *_paired("--aux-structure", options["aux_structure"], entries)]
    chains = [options["chain"], *_paired("--aux-chain", options["aux_chain"], entries)]
    return list(map(_with_structure, entries, files, chains))


def _with_structure(entry: NamedFamily, file: str | None, chain: str | None) -> NamedFamily:
    structure = entry.structure
    if file is not None:
        from coindca_core.io.structures import read_structure

        structure = read_structure(locate(file))
    if chain is not None:
        if structure is None:
            raise InputError(f"{entry.family.name}: has a chain chosen, but no structure.")
        structure = structure.select(chain)
    return replace(entry, structure=structure)


def _paired(flag: str, values: Sequence[str], entries: Sequence[NamedFamily]) -> list[str | None]:
    """A value or None for each auxiliary: from ``NAME=VALUE``, or one each in their order."""
    auxiliaries = entries[1:]
    if values and not auxiliaries:
        raise InputError(f"{flag} is given, but there is no auxiliary. Add one with --aux.")
    named = [value for value in values if "=" in value and not os.path.lexists(value)]
    if not named and len(values) == len(auxiliaries):
        return list(values)
    choices = ", ".join(entry.family.name for entry in auxiliaries)
    if len(named) < len(values):
        raise InputError(
            f"{flag}: give one for each auxiliary, in order, or name the auxiliary of every one, "
            f"as in {flag} {auxiliaries[0].family.name}=... The auxiliaries are {choices}."
        )
    paired: list[str | None] = [None] * len(auxiliaries)
    for value in named:
        matches = [
            (index, value.removeprefix(f"{name}="))
            for index, entry in enumerate(auxiliaries)
            for name in {entry.argument, entry.family.name}
            if name and value.startswith(f"{name}=")
        ]
        if len(matches) != 1:
            raise InputError(
                f"{flag} {value}: names {'several auxiliaries' if matches else 'no auxiliary'}. "
                f"Before the =, put a file as given to --aux, or one of: {choices}."
            )
        index, own = matches[0]
        if paired[index] is not None:
            raise InputError(f"{flag} is given twice for {auxiliaries[index].family.name}.")
        paired[index] = own
    return paired
