"""Splitting one alignment, on four real families that were aligned together."""

import io

import numpy as np
import pytest
from click.testing import CliRunner

from coindca_core import Family, InputError, load_example, predict, split_family
from coindca_core.alignment import build_profile, column_map, compare
from coindca_core.cli import main
from coindca_core.io.alignments import family_fasta
from coindca_core.protein.alphabet import GAP

LDH = load_example("ldh")
FAMILIES = (LDH.target, *LDH.auxiliaries)
ORIGINS = np.repeat(range(4), [family.rows for family in FAMILIES])


@pytest.fixture(scope="module")
def mixed():
    rows = []
    for family in FAMILIES:
        found = compare(*(build_profile(each.residues) for each in (LDH.target, family)))
        partners = column_map(found.posteriors, min_posterior=0.01).partners
        rows.append(np.where(partners >= 0, family.residues[:, partners], GAP))
    return Family("all", np.vstack(rows), tuple(f"row{n}/1-9" for n in range(len(ORIGINS))))


def agreement(labels):
    return np.mean(
        labels == np.array([np.bincount(labels[n == ORIGINS]).argmax() for n in range(4)])[ORIGINS]
    )


@pytest.mark.parametrize("count", [None, 4])
def test_the_four_families_come_apart_again(mixed, count):
    split = split_family(mixed, count)
    assert len(split.families) == 4
    assert agreement(split.labels) > 0.97
    assert split.target.row_names[0] == "row0/1-9"
    # The LDH-like MDHs are the least distinct from LDH.
    assert np.bincount(split.labels[ORIGINS == 1]).argmax() == 3
    assert ["too shallow" in "".join(each.notes) for each in split.families] == [
        m < 30 for m in split.meffs
    ]


def test_fragments_go_with_their_own_kind(mixed):
    residues = mixed.residues.copy()
    residues[1::4, :70] = residues[2::4, 80:] = GAP
    assert agreement(split_family(Family("cut", residues), 4).labels) > 0.9


@pytest.mark.parametrize(
    "line", ["{name}\t{group}", "{group},{name}", "{name} {group}", '"{name}";"{group}"']
)
def test_the_users_grouping_is_read_however_it_is_laid_out(mixed, line):
    groups = ["LDH", "MDH 1", "MDH 2"]
    lines = [line.format(name=f"row{n}", group=groups[k]) for n, k in enumerate(ORIGINS) if k < 3]
    table = "\r\n".join([line.format(name="name", group="group"), *lines]).encode("utf-16")
    split = split_family(mixed, groups=io.BytesIO(table))
    assert {each.name: each.rows for each in split.families} == {
        "LDH": 318,
        "MDH 1": 220,
        "MDH 2": 193,
    }
    assert "191 rows are in no group" in split.target.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 1}, "from 2 to 8"),
        ({"groups": {"x": "a", "y": "b"}}, "such as row0"),
        ({"groups": {"row1": "a", "row2": "b"}}, "no group for the query"),
    ],
)
def test_what_cannot_be_split_is_explained(mixed, options, message):
    with pytest.raises(InputError, match=message):
        split_family(mixed, **options)


def test_the_command_and_python_split_alike(mixed, tmp_path):
    part = Family("all", mixed.residues[:, :50])
    (tmp_path / "all.fasta").write_text(family_fasta(part))
    words = [
        "predict",
        str(tmp_path / "all.fasta"),
        "--subfamilies",
        "2",
        "--method",
        "mi",
        "--top",
        "1",
    ]
    outcome = CliRunner().invoke(main, words)
    best = predict(part, split=2, method="mi").table(top=1).iloc[0]
    assert outcome.stdout.splitlines()[1].startswith(f"1,{best.column_i},{best.column_j},")
    assert "distance_in_sister 1" in outcome.stdout
