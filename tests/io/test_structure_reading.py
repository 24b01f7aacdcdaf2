import gzip
import io

import gemmi
import numpy as np
import pytest
from structure_files import (
    ATOMS,
    NUMBERS,
    SEQRES,
    SEQUENCE,
    UBIQUITIN,
    as_mmcif,
    atom_name,
    mapped,
    moved,
    number,
    points,
    put,
    read,
)

from coindca_core.io.structures import as_structure, read_structure
from coindca_core.support.errors import InputError


def renamed(residue, name, record="HETATM"):
    return [
        put(put(line, 17, name), 0, record) if number(line) == residue else line for line in ATOMS
    ]


def hetero(name, lines):
    return [moved(put(put(line, 0, "HETATM"), 17, f"{name} A 201"), 40) for line in lines]


def with_alternates(first, second):
    """Residue 10 twice, where the place with occupancy 0.7 is the true one."""
    lines = []
    for line in ATOMS:
        if number(line) != 10:
            lines.append(line)
            continue
        lines.append(put(put(moved(line, 0.8), 16, f"A{first}"), 54, "  0.30"))
        lines.append(put(put(line, 16, f"B{second}"), 54, "  0.70"))
    return lines


SAME_PROTEIN = {
    "whole entry": UBIQUITIN.structure.text,
    "mmCIF": as_mmcif(SEQRES + ATOMS),
    "mmCIF without a sequence": as_mmcif(ATOMS),
    "mmCIF after another block": "data_first\n_entry.id none\n" + as_mmcif(ATOMS),
    "mmCIF with no-break spaces": as_mmcif(ATOMS).replace("_entry.id ", "_entry.id\xa0"),
    "no occupancy or element": [line[:54] for line in ATOMS],
    "line numbers in columns 73-80": [put(line, 72, f"1UBI{n:4}") for n, line in enumerate(ATOMS)],
    "blank chain id": [put(line, 21, " ") for line in ATOMS],
    "selenomethionine": renamed(1, "MSE"),
    "phosphoserine": renamed(65, "SEP"),
    "force-field histidine": renamed(68, "HIE", "ATOM  "),
    "MODRES": ["MODRES 1UBI Z9Z A   48  LYS  MODIFIED", *renamed(48, "Z9Z")],
    "calcium": ATOMS + hetero(" CA", [put(ATOMS[1], 12, "CA  ")]),
    "free amino acid": ATOMS + hetero("MET", ATOMS[:8]),
    "ligand with a backbone": ATOMS + hetero("SAM", ATOMS[:8]),
    "alternate locations": with_alternates("GLY", "GLY"),
    "alternate residues": with_alternates("ALA", "GLY"),
    "TER within the chain": [*ATOMS[:8], "TER", *ATOMS[8:]],
    "SEQRES of something else": ["SEQRES   1 A    3  TRP TRP CYS", *ATOMS],
    "two models": [
        *["MODEL        1", *ATOMS, "ENDMDL"],
        *["MODEL        2", *(moved(line, 5) for line in ATOMS), "ENDMDL"],
    ],
}


@pytest.mark.parametrize("form", SAME_PROTEIN)
def test_every_form_gives_the_same_chain(form):
    (chain,) = read(SAME_PROTEIN[form]).chains
    assert (chain.sequence, chain.full_sequence, chain.numbers) == (SEQUENCE, SEQUENCE, NUMBERS)
    assert np.allclose(chain.atoms("CA"), points("CA"))
    assert chain.confidence is None


def test_encoding_and_compression_change_nothing(tmp_path):
    path = tmp_path / "model.cif"
    path.write_bytes(gzip.compress(UBIQUITIN.structure.text.replace("\n", "\r\n").encode("utf-16")))
    structure = as_structure(path)
    assert (structure.name, structure.digest) == ("model", UBIQUITIN.structure.digest)
    assert as_structure(structure) is structure


def test_an_ensemble_is_noted():
    assert read(SAME_PROTEIN["two models"]).notes == ("test: using the first of 2 models.",)


def test_an_unknown_residue_keeps_its_place():
    assert mapped(renamed(48, "Z9Z")).letters == SEQUENCE[:47] + "X" + SEQUENCE[48:]


def test_chains_that_share_an_id_are_told_apart():
    first, second = read([*ATOMS, "TER", *(moved(line, 40) for line in ATOMS)]).chains
    assert (first.id, second.id) == ("A", "A#2")
    assert np.allclose(second.atoms("CA") - first.atoms("CA"), [40, 0, 0])


def test_segments_stand_in_for_blank_chain_ids():
    lines = [put(put(line, 21, " "), 72, name) for name in ("PROA", "PROB") for line in ATOMS]
    assert [chain.id for chain in read(lines).chains] == ["PROA", "PROB"]


@pytest.mark.parametrize("convert", [list, as_mmcif])
def test_a_missing_loop_is_filled_from_the_declared_sequence_or_the_numbers(convert):
    lines = [line for line in ATOMS if not 30 < number(line) <= 38]
    assert read(convert(SEQRES + lines)).chains[0].full_sequence == SEQUENCE
    assert read(convert(lines)).chains[0].full_sequence == SEQUENCE[:30] + "X" * 8 + SEQUENCE[38:]


@pytest.mark.parametrize(
    ("header", "scale", "predicted"),
    [
        ("TITLE     ALPHAFOLD MONOMER V2.0 PREDICTION", 1, True),
        ("TITLE     ESMFOLD V1 PREDICTION", 0.01, True),
        ("REMARK", 1, True),
        ("EXPDTA    X-RAY DIFFRACTION\nREMARK 200 STARTING MODEL: ALPHAFOLD", 1, False),
    ],
)
def test_plddt_is_read_from_predicted_models_only(header, scale, predicted):
    lines = [put(line, 60, f"{(20 + number(line)) * scale:6.2f}") for line in ATOMS]
    structure = mapped([header, *lines])
    if predicted:
        assert np.allclose(structure.confidence, np.arange(21, 97))
        assert "49 of its 76" in structure.notes[0]
    else:
        assert structure.confidence is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f">a\n{SEQUENCE}\n", "holds sequences"),
        ("HEADER    NOTHING\nEND\n", "no atom coordinates"),
        ("<PDBx:datablock>", "XML"),
        ("\n".join(ATOMS)[:-45], f"line {len(ATOMS)} has no x, y and z"),
        ([" ".join(line.split()) for line in ATOMS], "columns 31-54"),
        ([line.replace(".", ",") for line in ATOMS], "columns 31-54"),
        (as_mmcif(ATOMS)[:-30], "damaged mmCIF"),
        ("data_x\nloop_\n_atom_site.id\n1\n", "lacks required columns"),
        (hetero("HOH", [ATOMS[3]]), "no protein chain"),
        ([put(line, 30, "   0.000" * 3) for line in ATOMS], "ångströms"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_bad_files_are_refused_with_their_name_and_the_cause(content, cause):
    with pytest.raises(InputError, match=rf"^test\.pdb: .*{cause}"):
        read(content)


def test_choosing_a_chain():
    structure = read(ATOMS)
    assert structure.select("A").digest == read(ATOMS, chain="A").digest != structure.digest
    with pytest.raises(InputError, match=r"no protein chain 'B'\. Choose from: chain A"):
        structure.select("B")


def test_the_viewer_file_holds_one_moved_chain_with_its_secondary_structure():
    lines = [put(line, 22, f"{number(line) - 5:4}") for line in with_alternates("GLY", "GLY")]
    turn = np.array([[0, -1, 0, 10], [1, 0, 0, 0], [0, 0, 1, -3], [0, 0, 0, 1]])
    text = mapped(as_mmcif(lines, chain="LONG")).pdb(turn)
    x, y, z = points("CA").T
    written = [line for line in text.splitlines() if line.startswith("ATOM")]
    assert len(written) == len(ATOMS)
    assert np.allclose(points("CA", written), np.transpose([10 - y, x, z - 3]))
    assert [number(line) for line in written if atom_name(line) == "CA"] == list(range(-4, 72))
    assert {line[16] + line[21] for line in written} == {" A"}

    parsed = gemmi.read_pdb_string(text)
    helix = parsed.helices[0]
    assert (helix.start.res_id.seqid.num, helix.end.res_id.seqid.num) == (23 - 5, 34 - 5)
    assert len(parsed.sheets) == 5
    assert read_structure(io.BytesIO(text.encode())).chains[0].sequence == SEQUENCE


def test_a_residue_without_coordinates_is_unresolved():
    text = as_mmcif(SEQRES + ATOMS).replace(" ".join(map(str, points("CA")[9])), "? ? ?")
    assert mapped(text).numbers == (*NUMBERS[:9], None, *NUMBERS[10:])
