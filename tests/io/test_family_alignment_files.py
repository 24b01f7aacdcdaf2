"""Users' own alignments of families: HH-suite results and multiple alignments."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from coindca_core.io.alignments import read_family
from coindca_core.io.family_alignments import read_family_alignment
from coindca_core.protein.alphabet import GAP, decode
from coindca_core.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*has no sequence of")

FILES = Path(__file__).parent / "hhsuite"
TARGET, RELATIVE, COUSIN = (
    read_family(FILES / f"{name}.fasta") for name in ("target", "relative", "cousin")
)
# The true partner of each target column.
IN_RELATIVE = np.r_[[-1] * 5, 0:35, 41:101]
IN_COUSIN = np.r_[[-1] * 30, 0:70]


def read(text, auxiliaries=(RELATIVE, COUSIN), target=TARGET):
    return read_family_alignment(io.BytesIO(text.encode()), target, auxiliaries, name="mine")


def assert_true(found, truth, least):
    matched = found.partners >= 0
    assert matched.sum() >= least
    assert (found.partners != truth)[matched].sum() <= 1, "HH-suite may misplace a gap by one"
    assert ((found.posteriors > 0) == matched).all()


@pytest.mark.parametrize("name", ["match_100", "match_first", "match_50", "no_consensus"])
def test_hhalign_results_give_the_true_columns_whatever_the_match_states(name):
    with pytest.warns(UserWarning, match="has no sequence of cousin, so"):
        relative, cousin = read_family_alignment(FILES / f"{name}.hhr", TARGET, [RELATIVE, COUSIN])
    assert_true(relative, IN_RELATIVE, 86)
    assert cousin is None


def test_posteriors_come_from_the_confidence_line():
    (found,) = read_family_alignment(FILES / "match_50.hhr", TARGET, [RELATIVE])
    assert found.posteriors[5:10].tolist() == [0.45, 0.55, 0.75, 0.85, 0.85]
    assert found.partners[20:24].tolist() == [15, 16, 17, 18], "the shown row has a gap here"


@pytest.mark.parametrize("renamed", [False, True])
def test_each_auxiliary_finds_its_own_hit_in_a_search(renamed):
    families = [replace(f, name="other") if renamed else f for f in (COUSIN, RELATIVE)]
    cousin, relative = read_family_alignment(FILES / "search.hhr", TARGET, families)
    assert_true(cousin, IN_COUSIN, 66)
    assert_true(relative, IN_RELATIVE, 90)


def test_joined_results_without_confidence_lines_count_as_certain():
    text = (FILES / "match_50.hhr").read_text() + (FILES / "search.hhr").read_text()
    relative, cousin = read(re.sub("Confidence.*\n", "", text).replace("\n", "\r\n"))
    assert_true(relative, IN_RELATIVE, 86)
    assert cousin.posteriors.tolist() == (IN_COUSIN >= 0).tolist()


def test_columns_that_hhsuite_never_saw_shift_the_map():
    padded = replace(RELATIVE, residues=np.insert(RELATIVE.residues, [50] * 3, GAP, axis=1))
    (found,) = read_family_alignment(FILES / "match_100.hhr", TARGET, [padded])
    assert_true(found, IN_RELATIVE + 3 * (IN_RELATIVE >= 50), 88)


def test_as_many_match_states_as_columns_is_not_taken_on_trust():
    shifted = replace(RELATIVE, residues=np.pad(RELATIVE.residues, [(0, 0), (2, 0)])[:, :-2])
    (found,) = read_family_alignment(FILES / "match_100.hhr", TARGET, [shifted])
    assert_true(found, IN_RELATIVE + 2, 86)


def test_a_result_for_another_query_is_refused():
    with pytest.raises(InputError, match=r"query.*not a sequence of cousin"):
        read_family_alignment(FILES / "match_100.hhr", COUSIN, [RELATIVE])


@pytest.mark.parametrize(
    "marker", ["No 1", "Q t1               76", "T Consensus        79", "9875"]
)
def test_a_truncated_result_is_refused(marker):
    text = (FILES / "match_50.hhr").read_text()
    with pytest.raises(InputError, match=r"mine: .*(truncated|without alignments)"):
        read(text[: text.rindex(marker)])


def aligned_rows(target_row, relative_row):
    first, second = decode(target_row), decode(relative_row)
    return first[:40] + "-" * 6 + first[40:], "-" * 5 + second


def test_a_clustal_alignment_of_one_row_from_each_family():
    rows = dict(
        zip(["a", "b"], aligned_rows(TARGET.residues[0], RELATIVE.residues[3]), strict=True)
    )
    blocks = (
        "".join(f"{name:10}{row[start : start + 60]}\n" for name, row in rows.items())
        for start in (0, 60)
    )
    relative, cousin = read("CLUSTAL FORMAT for T-COFFEE Version_13\n\n" + "\n".join(blocks))
    expected = np.where(TARGET.residues[0] == GAP, -1, IN_RELATIVE)
    assert relative.partners.tolist() == expected.tolist()
    assert relative.posteriors.tolist() == (expected >= 0).tolist()
    assert cousin is None


def test_a_sequence_outside_the_family_counts_only_under_its_name():
    first, second = aligned_rows(TARGET.residues[1], RELATIVE.residues[3])
    without = replace(RELATIVE, residues=np.delete(RELATIVE.residues, 3, axis=0), row_names=())
    assert read(f">a\n{first}\n>b\n{second}\n", [without]) == [None]
    (found,) = read(f">a\n{first}\n>relative.fasta\n{second}\n", [without])
    assert_true(found, IN_RELATIVE, 90)


def test_unusable_alignments_are_explained():
    first, second = aligned_rows(TARGET.residues[1], RELATIVE.residues[3])
    with pytest.raises(InputError, match="holds no sequence of target"):
        read(f">a\n{first[::-1]}\n>b\n{second}\n")
    with pytest.raises(InputError, match="called relative does not fit"):
        read(f">a\n{first}\n>relative\n{second[::-1]}\n")
    with pytest.raises(InputError, match="row 2"):
        read(f">a\n{first}\n>b\n{second[5:]}\n")


def test_a_row_may_cover_part_of_its_family():
    (found,) = read(
        f">a\n{decode(TARGET.residues[1, 30:])}\n>b\n{decode(COUSIN.residues[0])}", [COUSIN]
    )
    assert found.partners.tolist() == IN_COUSIN.tolist()
