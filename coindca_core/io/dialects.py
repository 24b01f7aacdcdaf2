"""Bring what simulation programs write to the plain PDB text that gemmi reads."""

from __future__ import annotations

import re
from collections.abc import Iterable

from coindca_core.protein.alphabet import THREE_LETTERS
from coindca_core.support.errors import InputError

ATOM_RECORD = re.compile(r"^(?:ATOM\s|HETATM).*", re.MULTILINE)

# Amber's, CHARMM's and GROMACS's names for protonation states.
_PARENTS = {name: name for name in THREE_LETTERS} | {
    name: parent
    for parent, names in {
        "CYS": "CYX CYM",
        "ASP": "ASH",
        "GLU": "GLH",
        "GLN": "QLN",
        "HIS": "HID HIE HIP HSD HSE HSP",
        "LYS": "LYN LSN",
    }.items()
    for name in names.split()
}
_TITRATABLE = ("ARG", "ASN", "ASP", "CYS", "GLN", "GLU", "HIS", "LYS", "TYR")
_FRAME_END = re.compile(r"^(?:ENDMDL.*|END[ \t]*|MODEL\b.*)$", re.MULTILINE)
_GRO_ATOM = re.compile(r"([ \d]{4}\d)(.{5})(.{5})[ \d]{4}\d((?: *-?\d+\.\d{3,}){3})")
_CRD_ATOM = re.compile(
    r"(?m)^ *\d+ +\d+ +(\S+) +(\S+)" + r" *(-?\d+\.\d{5,})" * 3 + r" +(\S+) +(-?\d+)"
)


def parent_residue(name: str) -> str:
    """The amino acid behind a force field's name, or else the name itself.

    >>> [parent_residue(name) for name in ("HIE", "LYSH", "CYS2", "NMET", "CHIP", "POPC")]
    ['HIS', 'LYS', 'CYS', 'MET', 'HIS', 'POPC']
    """
    if len(name) == 4 and name[:3] in _TITRATABLE:
        return name[:3]
    if len(name) == 4 and name[0] in "NC" and name[1:] in _PARENTS:  # Amber's ends of a chain
        return _PARENTS[name[1:]]
    return _PARENTS.get(name, name)


def frames(content: str) -> list[str]:
    """The header with the first frame, then each later one. Further chains are no frame."""
    header, found = "", list[str]()
    for piece in _FRAME_END.split(content):
        if not ATOM_RECORD.search(piece):
            header += piece * (not found)
        elif len(found) == 1 and "\nMODEL" not in f"\n{content}" and _are_new(piece, found[0]):
            found[0] += piece
        else:
            found.append(piece)
    return [header + found[0], *found[1:]]


def _are_new(piece: str, first: str) -> bool:
    old, new = (
        {(line[21:22], line[72:76]) for line in ATOM_RECORD.findall(each)}
        for each in (first, piece)
    )
    return not old & new


def with_short_names(content: str) -> str:
    """Shorten residue names of four letters, whose last would pass for part of a chain's id."""
    fields = {line[17:22] for line in ATOM_RECORD.findall(content) if line[20:21].strip()}
    # No force field adds a letter to alanine or leucine, so these show real two-letter ids.
    ids = {each[3:] for each in fields if each[:3] in _PARENTS and each[:3] not in _TITRATABLE}

    def shorten(found: re.Match[str]) -> str:
        line = found[0]
        parent = parent_residue(line[17:21])
        if len(parent) == 3 and (line[20:22] not in ids or line[17:20] not in _PARENTS):
            return f"{line[:17]}{parent} {line[21:]}"
        return line

    return ATOM_RECORD.sub(shorten, content) if fields else content


def converted(content: str, name: str) -> str | None:
    """A GROMACS ``.gro`` or a CHARMM ``.crd`` file as PDB text, or None for anything else."""
    lines = content.split("\n")
    if len(lines) > 2 and lines[1].strip().isdigit() and _GRO_ATOM.match(lines[2]):
        return _from_gro(lines, name)
    if content.startswith("*") and (atoms := _CRD_ATOM.findall(content)):
        return "".join(
            _record(atom, residue, int(number), map(float, xyz), segment)
            for residue, atom, *xyz, segment, number in atoms
        )
    return None


def _from_gro(lines: list[str], name: str) -> str:
    count = int(lines[1])
    atoms = list(filter(None, map(_GRO_ATOM.match, lines[2 : 2 + count])))
    box = re.findall(r"-?\d+\.\d+", "".join(lines[2 + count : 3 + count]))
    if len(atoms) < count or len(box) < 3:
        raise InputError(f"{name}: has fewer than its {count} atoms, or no box. Copy it again.")
    cell = "".join(f"{10 * float(side):9.3f}" for side in box[:3])
    is_rectangular = not any(map(float, box[3:]))
    records = (
        _record(
            atom[3].strip(),
            atom[2].strip(),
            int(atom[1]),
            (10 * float(value) for value in re.findall(r"-?\d+\.\d+", atom[4])),
        )
        for atom in atoms
    )
    return f"CRYST1{cell}  90.00  90.00  90.00 P 1\n" * is_rectangular + "".join(records)


def _record(atom: str, residue: str, number: int, xyz: Iterable[float], segment: str = "") -> str:
    place = "".join(f"{value:8.3f}" for value in xyz)
    parent = parent_residue(residue)
    parent = parent if len(parent) <= 3 else "UNL"
    start = f"ATOM      1 {f' {atom}'[-4:]:4} {parent:>3}  {number % 10_000:4}"
    return f"{start}    {place}  1.00  0.00      {segment[:4]}\n"
