from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from structure_files import (
    ATOMS,
    LDH,
    NUMBERS,
    SEQUENCE,
    UBIQUITIN,
    atom_lines,
    atom_name,
    mapped,
    moved,
    number,
    points,
    put,
    read,
)

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.sequence import place_sequence
from coindca_core.alignment.structural import tm_score
from coindca_core.prediction.conservation.superposed import overlay
from coindca_core.prediction.laying import map_structure
from coindca_core.protein.alphabet import GAP, encode
from coindca_core.protein.numbering import Numbering
from coindca_core.support.errors import InputError

seeded = settings(max_examples=20, derandomize=True, deadline=None)

ROWS = UBIQUITIN.target.residues
DISTANT_ROWS = ROWS[(ROWS[0] == ROWS).mean(axis=1) < 0.6]
OTHER = LDH.structure.chains[0].sequence
TAG = "MGSSHHHHHHSSGLVPRGSH"


@pytest.mark.parametrize(
    "rows",
    [ROWS, DISTANT_ROWS, ROWS[:1], np.tile(ROWS, (100, 1))],
    ids=["whole", "no close row", "one row", "huge"],
)
@pytest.mark.parametrize(
    ("before", "after"),
    [("", ""), (TAG, "LEHHHHHH"), (OTHER, OTHER)],
    ids=["bare", "tags", "fusion"],
)
def test_a_domain_is_placed_to_its_ends(rows, before, after):
    placement = place_sequence(before + SEQUENCE + after, rows)
    assert placement.matches
    assert placement.positions.tolist() == list(range(len(before), len(before) + 76))
    assert placement.identity == (rows == encode(SEQUENCE)).mean(axis=1).max()


def test_a_tag_does_not_take_the_place_of_missing_residues():
    positions = place_sequence(TAG + SEQUENCE[30:], ROWS).positions
    assert positions.tolist() == [-1] * 30 + list(range(20, 66))


def test_one_whole_copy_of_a_repeat_is_placed():
    positions = place_sequence(SEQUENCE[40:] + SEQUENCE * 2 + SEQUENCE[:30], ROWS).positions
    assert positions.tolist() in (list(range(36, 112)), list(range(112, 188)))


def test_the_order_of_rows_does_not_matter():
    sumo = UBIQUITIN.auxiliaries[-1].reference.letters
    first, second = (place_sequence(sumo, rows) for rows in (ROWS, ROWS[::-1]))
    assert first.matches
    assert (first.score, first.positions.tolist()) == (second.score, second.positions.tolist())


def test_nearly_empty_columns_are_skipped():
    places = np.repeat([0, 9, 40, 41, 76], [30, 25, 60, 3, 30])
    rows = np.insert(ROWS, places, GAP, axis=1)
    inserted = np.insert(np.zeros(76, dtype=bool), places, True)
    rows[-3:, inserted] = np.random.default_rng(0).integers(GAP, size=(3, len(places)))
    expected = np.insert(np.arange(76), places, -1)
    assert place_sequence(SEQUENCE, rows).positions.tolist() == expected.tolist()


def test_a_family_of_few_columns():
    assert place_sequence(SEQUENCE, ROWS[:3, 20:28]).positions.tolist() == list(range(20, 28))


@pytest.mark.parametrize("sequence", [OTHER, SEQUENCE[::-1], "K" * 80, "X" * 80, "MQ", ""], ids=len)
def test_a_stranger_is_not_placed(sequence):
    placement = place_sequence(sequence, ROWS)
    assert not placement.matches
    assert (placement.positions == -1).all()


@seeded
@given(
    start=st.integers(-300, 5000),
    lettered=st.sets(st.integers(21, 160), max_size=8),
    jumps=st.sets(st.integers(21, 160), max_size=4),
    loop=st.tuples(st.integers(30, 135), st.integers(0, 12)),
)
def test_each_column_gets_its_residue_however_they_are_numbered(start, lettered, jumps, loop):
    """The LDH family's columns are residues 20-160 of a chain of 331."""
    names, current, code = {}, start, 0
    for residue in range(1, 332):
        code = code + 1 if residue in lettered else 0
        current += 0 if code else 1 + 7 * (residue in jumps)
        names[residue] = f"{current:4}{' ABCDEFGH'[code]}"
    missing = range(loop[0], sum(loop))
    atoms = atom_lines(LDH.structure)
    lines = [put(line, 22, names[number(line)]) for line in atoms if number(line) not in missing]
    structure = mapped(lines, LDH.target)

    expected = [None if n in missing else names[n].strip() for n in range(20, 161)]
    assert list(structure.numbers) == expected
    resolved = np.array([name is not None for name in expected])
    truth = points("CA", atoms)[19:160]
    distances = np.where(np.outer(resolved, resolved), cdist(truth, truth), np.nan)
    assert np.allclose(structure.distances("CA"), distances, equal_nan=True)
    assert structure.coverage == pytest.approx(resolved.mean())

    numbering = Numbering("A" * 141, np.arange(141), None, structure.letters, structure.numbers)
    assert numbering.labels == [
        f"{OTHER[18 + column]}{name}" if name else f"column {column}"
        for column, name in enumerate(expected, start=1)
    ]
    assert numbering.separations[0, -1] == 140


@seeded
@given(kept=st.sets(st.integers(0, 75), min_size=1))
def test_dropped_columns_keep_their_numbers_and_their_share_of_a_separation(kept):
    kept = np.array(sorted(kept))
    structure = map_structure(UBIQUITIN.structure, UBIQUITIN.target)
    numbering = Numbering("A" * 76, kept, None, structure.letters, structure.numbers)
    assert numbering.labels[47] == "K48"
    assert numbering.indices(numbering.columns[kept]).tolist() == kept.tolist()
    assert (numbering.separations == np.abs(np.subtract.outer(range(76), range(76)))).all()
    distances = structure.distances("CA")
    spread = numbering.expand(numbering.restrict(distances), np.nan)
    inside = np.isin(range(76), kept)
    assert np.array_equal(spread, np.where(np.outer(inside, inside), distances, np.nan), True)


def test_beta_carbons_are_read_rebuilt_or_replaced():
    whole = mapped(ATOMS)
    glycine = np.array(list(SEQUENCE)) == "G"
    assert np.allclose(whole.cb[~glycine], points("CB"))
    assert np.allclose(whole.cb[glycine], whole.ca[glycine])
    rebuilt = mapped([line for line in ATOMS if atom_name(line) != "CB"])
    assert np.linalg.norm(rebuilt.cb - whole.cb, axis=1).mean() < 0.15
    trace = mapped([line for line in ATOMS if atom_name(line) == "CA"])
    assert np.allclose(trace.distances("CB"), whole.distances("CA"))
    assert "Cα atoms only" in trace.notes[0]
    with pytest.raises(InputError, match="'CA' or 'CB'"):
        whole.distances("N")


@pytest.mark.parametrize("atoms", [("N", "CA", "C", "O"), ("CA",)])
def test_secondary_structure_agrees_with_the_authors(atoms):
    states = mapped([line for line in ATOMS if atom_name(line) in atoms]).secondary
    assert states[23:33] == "H" * 10
    assert states[2:6] + states[12:15] + states[41:44] + states[66:70] == "E" * 14
    assert states[7:10] + states[17:20] + states[73:] == "C" * 9


def test_the_best_chain_is_picked_unless_one_is_chosen():
    partial = [put(moved(line, 40), 21, "B") for line in ATOMS if number(line) > 20]
    lines = atom_lines(LDH.structure) + partial + [put(line, 21, "C") for line in ATOMS]
    for family in UBIQUITIN.target, replace(UBIQUITIN.target, reference=None):
        best = mapped(lines, family)
        assert (best.chain, best.numbers) == ("C", NUMBERS)
        assert best.notes == ("test: using chain C, the best match to Ubiquitin of 3 chains.",)
    assert mapped(lines, chain="B").letters == "-" * 20 + SEQUENCE[20:]


def test_the_wrong_structure_leaves_everything_unknown():
    structure = map_structure(LDH.structure, UBIQUITIN.target)
    assert (structure.matches, structure.coverage, structure.secondary) == (False, 0, "-" * 76)
    assert np.isnan(structure.distances("CB")).all()
    assert "not a member of the family Ubiquitin" in structure.notes[0]


def test_superposition_undoes_a_motion_despite_misaligned_columns():
    fixed = mapped(ATOMS)
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = Rotation.from_rotvec([1, 2, -0.5]).as_matrix(), (5, -20, 8)
    moving = map_structure(read(fixed.pdb(motion)), UBIQUITIN.target)
    partners = np.arange(76)
    partners[:15], partners[-5:] = partners[40:55], -1
    for guess in (partners, np.full(76, -1)):
        laid = overlay(moving, fixed, ColumnMap(guess, 1.0 * (guess >= 0)))
        assert np.allclose(laid.transform @ motion, np.eye(4), atol=1e-3)
        assert laid.columns.tolist() == list(range(76))


def test_a_relative_mapped_to_the_family_has_the_same_fold():
    lactate = map_structure(LDH.structure, LDH.target)
    malate = map_structure(LDH.auxiliary_structures[0], LDH.target)
    assert malate.coverage > 0.9
    assert tm_score(malate.ca, lactate.ca)[0] > 0.8
