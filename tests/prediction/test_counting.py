"""Separations and L count the protein's residues, in one chain or in several."""

import io

import numpy as np
import pytest
from structure_files import ATOMS, LDH, SEQUENCE, UBIQUITIN, atom_lines, moved, number, put, read

from coindca_core import Family, InputError, format_contacts, predict, read_family
from coindca_core.display import Display, contact_figure, structure_view, viewer_files
from coindca_core.display.contact_map import Axis
from coindca_core.display.marks import Shown
from coindca_core.display.scene import scene_links
from coindca_core.io.alignments import family_fasta
from coindca_core.io.contact_files import read_contacts
from coindca_core.protein.alphabet import decode

ROWS = [decode(row) for row in UBIQUITIN.target.residues[:40]]
PARTNER = [decode(row) for row in LDH.target.residues[:40, :50]]
CHAIN_B = [put(moved(line, 60), 21, "B") for line in atom_lines(LDH.structure) if number(line) < 70]


def family(rows, header="", names=None, **options):
    names = names or ["query", *range(1, len(rows))]
    text = header + "".join(f">{name}\n{row}\n" for name, row in zip(names, rows, strict=True))
    return read_family(io.BytesIO(text.encode()), name="toy", **options)


def gapped(**options):
    """Every third row has nine residues that the query lacks, and the query four of its own."""
    rows = [
        row[:20] + ("GSGSGSGSG" if n % 3 == 1 else "-" * 9) + row[20:50] + row[54:]
        for n, row in enumerate(ROWS)
    ]
    rows[0] = rows[0][:59] + SEQUENCE[50:54].lower() + rows[0][59:]
    return family(rows, **options)


@pytest.mark.parametrize("by", ["query", "structure"])
def test_everything_counts_the_proteins_own_residues(by):
    target = gapped(query="query") if by == "query" else gapped()
    prediction = predict(target, method="mi", structure=UBIQUITIN.structure)
    table = prediction.table()
    i, j = (table[f"residue_{side}"].str[1:].astype(int) for side in "ij")
    assert prediction.target.numbering.length == 76
    assert (table.separation == j - i).all()
    present = [n for n in range(1, 77) if not 50 < n <= 54]
    assert len(table) == sum(b - a >= 6 for a in present for b in present)

    long = table[table.separation > 24]
    assert prediction.precision().loc["long", "L/2"] == long.contact[:38].mean()
    assert len(Shown(prediction, Display()).marks) == 76
    axis = Axis.of(prediction.target)
    assert axis.coordinates(table.column_j - 1).tolist() == j.tolist()
    residue = dict(zip([*table.column_i, *table.column_j], [*i, *j], strict=True))
    for line in format_contacts(prediction, "psicov").splitlines():
        first, second = map(int, line.split()[:2])
        assert residue[second] - residue[first] >= 5


def paired(style, **options):
    rows = [a + ":" * (style == "colons") + b for a, b in zip(ROWS, PARTNER, strict=True)]
    if style in ("colons", "told"):
        return family(rows, chain_lengths=[76, 50] * (style == "told"), **options)
    rows += [ROWS[0] + "-" * 50, "-" * 76 + PARTNER[0]]
    names = ["101\t102", *range(1, 40), 101, 102]
    return family(rows, "#76,50\t1,1\n" * (style == "header"), names, **options)


@pytest.mark.parametrize("style", ["header", "rows", "colons", "told"])
def test_a_paired_alignment_knows_where_its_chains_end(style):
    target = paired(style, query="101" if style in ("header", "rows") else "query")
    assert target.chain_starts == (76,)
    assert read_family(io.BytesIO(family_fasta(target).encode())).chain_starts == (76,)
    prediction = predict(target, method="mi")
    between = prediction.table().query("chain_i != chain_j")
    assert len(between) == 76 * 50
    assert between.separation.isna().all()
    assert between.query("column_j == 77").residue_j.unique().tolist() == [f"{PARTNER[0][0]}1"]
    assert Axis.of(prediction.target).boundaries == (76.5,)
    assert "not trained on pairs between chains" in " ".join(prediction.notes)


def test_wrong_chain_lengths_are_refused():
    with pytest.raises(InputError, match=r"76 match columns.*70 \+ 5"):
        family(ROWS, chain_lengths=[70, 5])


@pytest.mark.parametrize("format", ["csv", "casp", "psicov", "plmc", "evcouplings"])
@pytest.mark.parametrize("query", [None, "101"])
def test_a_complex_comes_back_from_every_format(format, query):
    target = paired("header", query=query)
    prediction = predict(target, method="mi")
    scores = read_contacts(io.BytesIO(format_contacts(prediction, format).encode()), target).scores
    assert np.corrcoef(scores[:76, 76:].ravel(), prediction.scores[:76, 76:].ravel())[0, 1] > 0.9999


@pytest.mark.parametrize("declared", [True, False])
def test_each_chain_of_a_complex_gets_its_own_in_the_structure(declared):
    target = paired("header") if declared else Family("toy", paired("header").residues)
    prediction = predict(target, method="mi", structure=read(CHAIN_B + ATOMS))
    row = prediction.table().query("column_i == 76 and column_j == 77").iloc[0]
    assert (row.structure_residue_i, row.structure_residue_j) == ("76", "20")
    ends = [
        np.array(line[30:54].split(), dtype=float)
        for line in ATOMS + CHAIN_B
        if line[12:16] == " CA " and (line[21], number(line)) in (("A", 76), ("B", 20))
    ]
    assert row.distance == pytest.approx(np.linalg.norm(ends[0] - ends[1]))
    files = viewer_files(prediction, "pymol")
    assert {line[21] for line in files["target.pdb"].splitlines() if line[:4] == "ATOM"} == {*"AB"}
    assert "target and chain B and name CA" in files["contacts.pml"]


def test_the_chosen_columns_pick_the_chain_and_the_copy_of_a_repeat():
    both = Family("toy", paired("header").residues)
    second = predict(both, method="mi", structure=read(ATOMS + CHAIN_B), columns=(77, 126))
    assert second.table().distance.notna().all()
    tandem = family([row * 2 for row in ROWS])
    for columns in ((1, 76), (77, 152)):
        repeat = predict(tandem, method="mi", structure=UBIQUITIN.structure, columns=columns)
        assert repeat.table().distance.notna().all()
    nothing = predict(both, method="mi", structure=UBIQUITIN.structure, columns=(77, 126))
    assert "nothing in it maps to columns 77-126" in " ".join(nothing.notes)


def test_a_run_of_one_letter_at_the_end_is_not_shifted():
    target = family([row[:66] + "AAA" for row in ROWS[:30]], query="query")
    lines = [put(line, 17, "ALA") if number(line) > 66 else line for line in ATOMS]
    structure = read([line for line in lines if 1 < number(line) < 69])
    numbers = predict(target, method="mi", structure=structure).target.numbering.structure_numbers
    assert numbers[-4:] == ("66", "67", "68", None)


SHIFT = 26
BIOMT = [
    "REMARK 350 BIOMOLECULE: 1",
    "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A",
    *(
        f"REMARK 350   BIOMT{row + 1}{copy + 1:4}"
        + "".join(f"{value:10.6f}" for value in np.eye(3)[row])
        + f"{SHIFT * copy * (row == 0):15.5f}"
        for copy in range(2)
        for row in range(3)
    ),
]
SECOND = [put(moved(line, SHIFT), 21, "B") for line in ATOMS]


@pytest.mark.parametrize("lines", [ATOMS + SECOND, BIOMT + ATOMS], ids=["chains", "assembly"])
def test_a_pair_that_touches_between_copies_is_an_interface_contact(lines):
    prediction = predict(family(ROWS), method="mi", structure=read(lines))
    table = prediction.table()
    ca = prediction.target.structure.ca
    across = np.linalg.norm(ca[:, None] - (ca + np.array([SHIFT, 0, 0])), axis=2)
    across = np.minimum(across, across.T)[table.column_i - 1, table.column_j - 1]
    expected = (across < 8) & (table.distance >= 8)
    assert expected.sum() > 5
    assert (table.interface == expected).all()
    assert table.contact[expected].all()
    long = table[table.separation > 24]
    assert prediction.precision().loc["long", "L"] == long.contact[:76].mean()

    shown = Shown(prediction, Display(depth=40))
    assert sum(mark.shape == "diamond" for mark in shown.marks) == expected.sum()
    for link in (link for link in scene_links(shown) if link.copy):
        assert np.linalg.norm(ca[link.i] - list(link.end.values())) < 8
    assert "copy_1 and name CA" in viewer_files(prediction, "pymol", depth=40)["contacts.pml"]
    assert len(contact_figure(prediction, depth=40).axes[0].collections[2].get_offsets()) > 5
    assert "UNK A" in structure_view(prediction).write_html()


def test_a_neighbour_in_the_crystal_is_no_interface():
    monomer = read(BIOMT[:5] + ATOMS + SECOND)
    assert "interface" not in predict(family(ROWS), method="mi", structure=monomer).table()
