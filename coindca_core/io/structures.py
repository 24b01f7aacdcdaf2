"""Read PDB and mmCIF files."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from coindca_core.io.dialects import ATOM_RECORD, converted, frames, with_short_names
from coindca_core.io.text import Source, read_text, stem
from coindca_core.protein.geometry import MAX_STEP, overlap, steps
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    import gemmi

_MMCIF = re.compile(r"^[ \t]*_atom_site\.", re.MULTILINE | re.IGNORECASE)
_COORDINATE = re.compile(r" *[-+]?\d*\.\d+")
_CHARGE = re.compile(r"\d[-+]|[-+]\d|0?")
_PREDICTOR = re.compile(
    r"(alpha|colab|esm|omega|open|rosetta)fold|boltz|chai-1|plddt|_ma_qa_metric|^PARENT N/A",
    re.IGNORECASE | re.MULTILINE,
)
_SIMULATOR = re.compile(r"gromacs|trjconv|cpptraj|charmm|namd", re.IGNORECASE)
_ASSEMBLY_FILE = re.compile(r".*\.pdb\d+", re.IGNORECASE)  # The PDB's: a model for each copy.
_AGAIN = "Download or export the file again."


def read_structure(
    source: Source, *, name: str | None = None, chain: str | None = None
) -> Structure:
    """Read the protein chains of a PDB, mmCIF, GRO or CRD file, plain or compressed.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or a binary stream. The format is told from the content.
    name
        What to call the file, in place of its path. The structure is named after it.
    chain
        The author's id of the chain to use. By default, the best match to the family is used.

    Raises
    ------
    InputError
        If the file is not a structure, is damaged, or has no protein or no such chain.
    """
    from coindca_core.io.chains import protein_residues, read_chain
    from coindca_core.io.periodic import cuts, make_whole

    text = read_text(source, name=name)
    parsed = parse(text.content, text.name)
    residues, notes = protein_residues(parsed), []
    for each in residues.values():
        if make_whole(each, parsed.cell):
            notes.append("the periodic box cut a chain, which was made whole.")
        elif found := cuts(each):
            notes.append(
                f"residues {found[0][0].seqid} and {found[0][1].seqid} follow each other but lie "
                "far apart. If a periodic box cut the chain, the distances are wrong: make the "
                "molecule whole first (gmx trjconv -pbc whole, or cpptraj's autoimage)."
            )
    if not residues:
        raise InputError(f"{text.name}: holds no protein chain. Give the structure of a protein.")
    predicted = _is_predicted(parsed, text.content, max(residues.values(), key=len))
    chains = tuple(read_chain(*entry, parsed, predicted=predicted) for entry in residues.items())
    _check_scale(chains, text.name)
    if len(parsed) > 1:
        notes.append(f"using the first of {len(parsed)} models.")
    if later := _later_frames(chains):
        chains = tuple(each for each in chains if each not in later)
        notes.append("its chains come again in the same place, as frames do. Using the first.")
    name = stem(text.name)
    named = tuple(f"{name}: {note}" for note in dict.fromkeys(notes))
    return Structure(name, chains, text.content, notes=named).select(chain)


def _later_frames(chains: tuple[Chain, ...]) -> list[Chain]:
    return [
        chain
        for place, chain in enumerate(chains)
        if "#" in chain.id
        and any(
            other.numbers == chain.numbers and overlap(other.atoms("CA"), chain.atoms("CA"))
            for other in chains[:place]
        )
    ]


def as_structure(value: Structure | Source) -> Structure:
    """`value` itself if it is a `Structure`, or else the structure read from it."""
    return value if isinstance(value, Structure) else read_structure(value)


def parse(content: str, name: str) -> gemmi.Structure:
    """gemmi's account of the text of a PDB or mmCIF file, which has at least one model."""
    is_mmcif = bool(_MMCIF.search(content))
    if not is_mmcif and not ATOM_RECORD.search(content):
        if (plain := converted(content, name)) is None:
            raise InputError(f"{name}: {_instead_of_atoms(content)}. Give a PDB or mmCIF file.")
        content = plain
    # Columns count bytes, and gemmi's CIF grammar is ASCII.
    content = content.replace("\xa0", " ").encode("ascii", "replace").decode()
    try:
        parsed = _parse_mmcif(content) if is_mmcif else _parse_pdb(content, name)
    except (RuntimeError, ValueError) as error:
        kind = "mmCIF" if is_mmcif else "PDB"
        cause = re.sub(r"^string:(\d+)(:\d+\(\d+\))?", r"line \1", " ".join(str(error).split()))
        raise InputError(f"{name}: is a damaged {kind} file: {cause}. {_AGAIN}") from error
    parsed.setup_entities()
    parsed.assign_label_seq_id()
    return parsed


def _instead_of_atoms(content: str) -> str:
    start = content.lstrip()[:20].lower()
    if start.startswith("<"):
        return "is XML, which is not read"
    if start.startswith((">", "# stockholm", "clustal")):
        return "holds sequences, not a structure"
    if start.startswith(("psf", "%version", "[", ";")):
        return "is a topology, which has no atom coordinates"
    return "has no atom coordinates"


def _parse_mmcif(content: str) -> gemmi.Structure:
    import gemmi

    for block in gemmi.cif.read_string(content):
        parsed = gemmi.make_structure_from_block(block)
        if len(parsed):
            return parsed
    raise ValueError("its _atom_site table is empty or lacks required columns")


def _parse_pdb(content: str, name: str) -> gemmi.Structure:
    import gemmi

    width = 80
    first, *others = frames(content)
    for line in first.split("\n"):
        if not ATOM_RECORD.match(line):
            continue
        # gemmi would take whatever stands in these columns for a number.
        fields = (line[start : start + 8].ljust(8) for start in (30, 38, 46))
        if not all(_COORDINATE.fullmatch(field) for field in fields):
            number = content.split("\n").index(line) + 1
            raise ValueError(f"line {number} has no x, y and z in columns 31-54")
        if not _CHARGE.fullmatch(line[78:80].strip()):
            width = 72  # Older files number their lines where the element and charge now stand.
    if _ASSEMBLY_FILE.fullmatch(stem(name)):
        first, others = "TER\n".join([first, *others]), []
    parsed = gemmi.read_pdb_string(
        with_short_names(first), max_line_length=width, split_chain_on_ter=True
    )
    for number in range(len(others)):  # They are only counted.
        parsed.add_model(gemmi.Model(number + 2))
    return parsed


def _is_predicted(parsed: gemmi.Structure, content: str, residues: list[gemmi.Residue]) -> bool:
    """Whether the B-factor column holds pLDDT: by the header, or without one, by its pattern."""
    method = dict(parsed.info).get("_exptl.method", "THEORETICAL").upper()
    factors = [[atom.b_iso for atom in residue] for residue in residues]
    firsts = np.array([values[0] for values in factors])
    if not method.startswith(("THEORETICAL", "PREDICT")) or not 0 < firsts.max() <= 100:
        return False
    if _PREDICTOR.search(content):
        return True
    if _SIMULATOR.search(content[:5000]) or parsed.cell.is_crystal() or not np.ptp(firsts):
        return False
    by_residue = all(len(values) > 1 and len(set(values)) == 1 for values in factors)
    return bool(by_residue or (firsts.min() > 0 and firsts.max() <= 1))


def _check_scale(chains: tuple[Chain, ...], name: str) -> None:
    distances = np.concatenate([steps(chain.atoms("CA")) for chain in chains])
    if len(distances) and not 3.0 < (typical := np.median(distances)) <= MAX_STEP:
        raise InputError(
            f"{name}: neighbouring Cα atoms are {typical:.1f} apart, where a protein has 3.8 Å. "
            "Give a file with whole chains and coordinates in ångströms."
        )
