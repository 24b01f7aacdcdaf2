"""Ubiquitin's PDB file, and ways to edit it, for the structure tests."""

import io

import gemmi
import numpy as np

from coindca_core.io.structures import read_structure
from coindca_core.prediction.laying import map_structure
from coindca_core.sources.examples import load_example

UBIQUITIN, LDH = load_example("ubiquitin"), load_example("ldh")
SEQUENCE = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
NUMBERS = tuple(str(number) for number in range(1, 77))


def atom_lines(structure):
    return [line.ljust(80) for line in structure.text.splitlines() if line.startswith("ATOM")]


ATOMS = atom_lines(UBIQUITIN.structure)
SEQRES = [line for line in UBIQUITIN.structure.text.splitlines() if line.startswith("SEQRES")]


def number(line):
    return int(line[22:26])


def atom_name(line):
    return line[12:16].strip()


def put(line, start, text):
    return line[:start] + text + line[start + len(text) :]


def moved(line, shift):
    return put(line, 30, f"{float(line[30:38]) + shift:8.3f}")


def points(name, lines=ATOMS):
    """Coordinates straight from the columns of the file."""
    chosen = [line for line in lines if atom_name(line) == name]
    return np.array([[float(line[at : at + 8]) for at in (30, 38, 46)] for line in chosen])


def read(content, **options):
    text = content if isinstance(content, str) else "\n".join(content) + "\n"
    return read_structure(io.BytesIO(text.encode()), name="test.pdb", **options)


def mapped(content, family=UBIQUITIN.target, **options):
    return map_structure(read(content, **options), family)


def as_mmcif(lines, chain="A"):
    structure = gemmi.read_pdb_string("\n".join(lines))
    structure.setup_entities()
    structure.assign_label_seq_id()
    structure.rename_chain("A", chain)
    return structure.make_mmcif_document().as_string()
