"""The command line that repeats a run, and the files that it names."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from coindca_app.state.loading import example_inputs, source_file
from coindca_app.state.runs import Result, used_prior
from coindca_core.display import Display
from coindca_core.display.saved import FamilyInput, File, Inputs
from coindca_core.protein.alphabet import decode
from coindca_core.sources.examples import example_names


@dataclass
class ShellCommand:
    """A ``coindca predict`` command. `files` makes the content of each file that it names."""

    words: list[str] = field(default_factory=lambda: ["coindca", "predict"])
    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)

    def __str__(self) -> str:
        return " ".join(self.quoted)

    @property
    def quoted(self) -> list[str]:
        """The words as a POSIX shell needs them."""
        return list(map(shlex.quote, self.words))

    def add(self, name: str, content: Callable[[], bytes], flag: str = "", owner: str = "") -> str:
        """Name one more file: as the user did, unless that is taken or is no plain file name."""
        name = re.sub(r"^[-.]|[^\w .,+@()-]", "_", name) or "input"
        candidates = (f"{n}/{name}" if n > 1 else name for n in count(1))
        taken = {"command.txt", "contacts.csv", *map(str.lower, self.files)}
        name = next(each for each in candidates if each.lower() not in taken)
        self.files[name] = content
        self.words += [flag, owner + name] if flag else [name]
        return name

    def add_file(self, flag: str, file: File | None) -> None:
        """`add` an uploaded file, if there is one."""
        if file:
            self.add(file.name, lambda: file.content, flag)


def command_for(result: Result, display: Display) -> ShellCommand:
    """The command that writes the contacts of `result` to ``contacts.csv``."""
    inputs, parameters = result.inputs, result.prediction.parameters
    command = ShellCommand()
    if _is_whole_example(inputs):
        command.words += ["--example", str(inputs.example)]
    else:
        _add_families(command, inputs)
    command.add_file("--prior", used_prior(inputs, parameters))
    command.add_file("--family-alignment", inputs.family_alignment)
    command.words += parameters.flags()
    for name in ("atom", "cutoff", "margin"):
        if getattr(display, name) != getattr(Display(), name):
            command.words += [f"--{name}", str(getattr(display, name))]
    command.words += ["-o", "contacts.csv"]
    return command


def _is_whole_example(inputs: Inputs) -> bool:
    def contents(entry: FamilyInput) -> tuple[object, ...]:
        family, structure = entry.family, entry.structure
        return family.digest, family.reference, structure and structure.digest

    if inputs.example not in example_names():
        return False
    original = example_inputs(inputs.example)
    return list(map(contents, inputs.enabled)) == list(map(contents, original.enabled))


def _add_families(command: ShellCommand, inputs: Inputs) -> None:
    # --align holds for every file, so where it would shift another's rows it cannot be used.
    can_align = all(entry.align or _has_inner_gap(entry) for entry in inputs.enabled)
    entries = [e if can_align or not e.align else replace(e, file=None) for e in inputs.enabled]
    target, *auxiliaries = entries
    command.add(_file_name(target), partial(_alignment, target))
    if can_align and any(entry.align for entry in entries):
        command.words.append("--align")
    if isinstance(target.query, File):
        command.add_file("--query", target.query)
    elif target.family.reference:
        command.words += ["--query", target.query or target.family.reference.name]
    _add_structure(command, target, "--")
    for entry in auxiliaries:
        name = command.add(_file_name(entry), partial(_alignment, entry), "--aux")
        _add_structure(command, entry, "--aux-", f"{name}=")


def _add_structure(command: ShellCommand, entry: FamilyInput, flag: str, owner: str = "") -> None:
    if structure := entry.structure:
        suffix = ".cif" if "_atom_site." in structure.text else ".pdb"
        command.add(structure.name + suffix, structure.text.encode, f"{flag}structure", owner)
        if structure.selected is not None and len(structure.chains) > 1:
            command.words += [f"{flag}chain", owner + structure.selected]


def _has_inner_gap(entry: FamilyInput) -> bool:
    return any("-" in decode(row).strip("-") for row in entry.family.residues)


def _file_name(entry: FamilyInput) -> str:
    return entry.file.name if entry.file else f"{entry.family.name}.fasta"


def _alignment(entry: FamilyInput) -> bytes:
    return source_file(entry).content
