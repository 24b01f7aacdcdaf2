"""Read PDB and mmCIF files."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from coindca_core.io.text import Source, read_text, stem
from coindca_core.protein.geometry import MAX_STEP, steps
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    import gemmi

_MMCIF = re.compile(r"^[ \t]*_atom_site\.", re.MULTILINE | re.IGNORECASE)
_ATOM_RECORD = re.compile(r"^(?:ATOM\s|HETATM).*", re.MULTILINE)
_COORDINATE = re.compile(r" *[-+]?\d*\.\d+")
_CHARGE = re.compile(r"\d[-+]|[-+]\d|0?")
_PREDICTOR = re.compile(r"alphafold|colabfold|esmfold|plddt", re.IGNORECASE)
_AGAIN = "Download or export the file again."


def read_structure(
    source: Source, *, name: str | None = None, chain: str | None = None
) -> Structure:
    """Read the protein chains of a PDB or mmCIF file, plain or compressed.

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

    text = read_text(source, name=name)
    parsed = parse(text.content, text.name)
    residues = protein_residues(parsed)
    if not residues:
        raise InputError(f"{text.name}: holds no protein chain. Give the structure of a protein.")
    predicted = _is_predicted(parsed, text.content, max(residues.values(), key=len))
    chains = tuple(read_chain(*entry, parsed, predicted=predicted) for entry in residues.items())
    _check_scale(chains, text.name)
    name = stem(text.name)
    notes = (f"{name}: using the first of {len(parsed)} models.",) if len(parsed) > 1 else ()
    return Structure(name, chains, text.content, notes=notes).select(chain)


def as_structure(value: Structure | Source) -> Structure:
    """`value` itself if it is a `Structure`, or else the structure read from it."""
    return value if isinstance(value, Structure) else read_structure(value)


def parse(content: str, name: str) -> gemmi.Structure:
    """gemmi's account of the text of a PDB or mmCIF file, which has at least one model."""
    is_mmcif = bool(_MMCIF.search(content))
    if not is_mmcif and not _ATOM_RECORD.search(content):
        raise InputError(f"{name}: {_instead_of_atoms(content)}. Give a PDB or mmCIF file.")
    # Columns count bytes, and gemmi's CIF grammar is ASCII.
    content = content.replace("\xa0", " ").encode("ascii", "replace").decode()
    try:
        parsed = _parse_mmcif(content) if is_mmcif else _parse_pdb(content)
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
    return "has no atom coordinates"


def _parse_mmcif(content: str) -> gemmi.Structure:
    import gemmi

    for block in gemmi.cif.read_string(content):
        parsed = gemmi.make_structure_from_block(block)
        if len(parsed):
            return parsed
    raise ValueError("its _atom_site table is empty or lacks required columns")


def _parse_pdb(content: str) -> gemmi.Structure:
    import gemmi

    width = 80
    for number, line in enumerate(content.split("\n"), start=1):
        if not _ATOM_RECORD.match(line):
            continue
        # gemmi would take whatever stands in these columns for a number.
        fields = (line[start : start + 8].ljust(8) for start in (30, 38, 46))
        if not all(_COORDINATE.fullmatch(field) for field in fields):
            raise ValueError(f"line {number} has no x, y and z in columns 31-54")
        if not _CHARGE.fullmatch(line[78:80].strip()):
            width = 72  # Older files number their lines where the element and charge now stand.
    return gemmi.read_pdb_string(content, max_line_length=width, split_chain_on_ter=True)


def _is_predicted(parsed: gemmi.Structure, content: str, residues: list[gemmi.Residue]) -> bool:
    """Whether the B-factor column holds pLDDT: by the header, or without one, by its pattern."""
    method = dict(parsed.info).get("_exptl.method", "THEORETICAL").upper()
    factors = [[atom.b_iso for atom in residue] for residue in residues]
    firsts = np.array([values[0] for values in factors])
    if not method.startswith(("THEORETICAL", "PREDICT")) or not 0 < firsts.max() <= 100:
        return False
    if _PREDICTOR.search(content):
        return True
    by_residue = all(len(values) > 1 and len(set(values)) == 1 for values in factors)
    return bool(by_residue and np.ptp(firsts) > 0 and np.median(firsts) > 50)


def _check_scale(chains: tuple[Chain, ...], name: str) -> None:
    distances = np.concatenate([steps(chain.atoms("CA")) for chain in chains])
    if len(distances) and not 3.0 < (typical := np.median(distances)) <= MAX_STEP:
        raise InputError(
            f"{name}: neighbouring Cα atoms are {typical:.1f} apart, where a protein has 3.8 Å. "
            "Give a file with whole chains and coordinates in ångströms."
        )
