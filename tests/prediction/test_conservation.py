"""Conservation labels, against real structures and against differences that are planted."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from coindca_core import Family, load_example, predict
from coindca_core.cli import main
from coindca_core.protein.alphabet import decode

ANTIBODY, UBIQUITIN = load_example("antibody"), load_example("ubiquitin")
HAIRPIN = range(41, 60)  # Columns of the variable domain's strands C′ and C″, and their loops.


@pytest.fixture(scope="module")
def blind():
    return predict(ANTIBODY.target, ANTIBODY.auxiliaries[:1])


@pytest.fixture(scope="module")
def observed(blind):
    return blind.with_structures(ANTIBODY.structure, ANTIBODY.auxiliary_structures[:1])


def edited(change):
    """Ubiquitin's structure, with `change` applied to each atom's residue number and position."""
    lines = []
    for line in UBIQUITIN.structure.text.splitlines():
        if line.startswith("ATOM"):
            point = change(int(line[22:26]), np.array(line[30:54].split(), dtype=float))
            if point is None:
                continue
            line = line[:30] + "".join(f"{value:8.3f}" for value in point) + line[54:]
        lines.append(line)
    return io.BytesIO("\n".join(lines).encode())


@pytest.fixture(scope="module")
def twins():
    return predict(UBIQUITIN.target, [UBIQUITIN.target.sample(200)], method="mi")


def own_contacts(twins, change, **options):
    both = twins.with_structures(UBIQUITIN.structure, [edited(change)])
    return both.table(pairs="structure", **options)


def test_structures_show_the_hairpin_that_constant_domains_lack(observed):
    """The relative's chain holds the variable domain itself too, which must not be taken for it."""
    table = observed.table(pairs="structure", rank_by="specificity")
    assert table.contact.all()
    own = table[table.conservation == "family-specific"]
    assert own.index.tolist() == list(range(1, len(own) + 1))
    inside = table[table.column_i.isin(range(47, 56)) | table.column_j.isin(range(47, 56))]
    assert (inside.conservation == "family-specific").mean() > 2 / 3
    bridge = table.query("residue_i == 'C23' and residue_j == 'C88'").iloc[0]
    assert bridge.conservation == "conserved"
    assert bridge["distance_in_Constant, light"] == pytest.approx(6.5, abs=0.6)
    leading = [pair for region in observed.regions()[:3] for pair in region.pairs]
    assert any(set(pair) & set(HAIRPIN) for pair in leading)


def test_labels_without_structures_are_mostly_those_that_the_structures_give(blind, observed):
    said, truth = blind.table(top=104), observed.table(top=104)
    conserved = said.conservation == "conserved"
    assert conserved.sum() >= 10
    assert (truth.shared_probability[conserved] > 0.5).mean() > 0.8
    assert (truth.conservation[said.conservation == "family-specific"] == "conserved").sum() <= 1
    open_ones = said[said.conservation == "undetermined"]
    assert (open_ones.conservation_reason != "").all()
    assert open_ones.conservation_level.isna().all()
    assert (said.shared_probability + said.specific_probability <= 1 + 1e-6).all()
    np.testing.assert_array_equal(blind.scores, observed.scores)


def test_the_alignment_knows_which_columns_have_an_equivalent(blind, observed):
    truth, relative = observed.conservation().verdicts[0].partners, blind.auxiliaries[0]
    assert np.mean((relative.column_map.partners == truth)[truth >= 0]) > 0.5
    equivalent = relative.posteriors.sum(axis=1)
    assert equivalent[truth >= 0].mean() > equivalent[truth < 0].mean() + 0.3


def test_a_wrong_prediction_is_never_called_specific(observed):
    table = observed.table().query("~contact")
    assert set(table.conservation) == {"undetermined"}
    assert set(table.conservation_reason) == {"doubtful contact"}


def test_a_slightly_looser_relative_shares_everything_until_the_margin_is_taken_away(twins):
    assert set(own_contacts(twins, lambda _, point: 1.04 * point).conservation) == {"conserved"}
    strict = own_contacts(twins, lambda _, point: 1.04 * point, margin=0)
    apart = strict.conservation_reason == "relative holds it apart"
    assert apart.any()
    assert apart.equals(strict.distance * 1.04 >= 8)


def test_unresolved_residues_are_not_taken_for_missing_ones(twins):
    table = own_contacts(twins, lambda number, point: None if 50 <= number <= 60 else point)
    hidden = table.column_i.between(50, 60) | table.column_j.between(50, 60)
    assert set(table.conservation[hidden]) == {"unresolved in relatives"}
    assert set(table.conservation[~hidden]) == {"conserved"}


def test_a_part_that_swings_away_keeps_its_own_contacts(twins):
    table = own_contacts(twins, lambda number, point: point + 30 * (number <= 17))
    assert "family-specific" not in set(table.conservation[table.column_j <= 17])
    assert "conserved" not in set(
        table.conservation[(table.column_i <= 17) & (table.column_j > 17)]
    )


def test_a_relative_that_stops_short_does_not_vote_there():
    whole, part = (
        UBIQUITIN.auxiliaries[0],
        Family("part", UBIQUITIN.target.sample(200).residues[:, :50]),
    )
    prediction = predict(UBIQUITIN.target, [whole, part])
    table = prediction.table(top=76).query("column_j > 55 and conservation == 'conserved'")
    assert len(table) > 5
    assert (table.conservation_judges == 1).mean() > 0.8
    alone = predict(UBIQUITIN.target, [part]).table(top=76).query("column_j > 55")
    assert (alone.conservation == "undetermined").mean() > 0.8
    assert "relative's alignment does not reach there" in set(alone.conservation_reason)


def test_the_users_alignment_stands_even_with_both_structures():
    row = decode(UBIQUITIN.target.residues[0])
    relative = replace(UBIQUITIN.target.sample(200), name="b")
    given = io.BytesIO(f">Ubiquitin\n{row}--\n>b\n--{row}\n".encode())
    structures = {"structure": UBIQUITIN.structure, "auxiliary_structures": [UBIQUITIN.structure]}
    prediction = predict(
        UBIQUITIN.target, [relative], family_alignment=given, method="mi", **structures
    )
    assert prediction.auxiliaries[0].column_map.partners[10] == 8
    assert prediction.conservation().distances[0, 10, 40] == pytest.approx(
        prediction.target.distances()[8, 38]
    )


def test_the_command_lists_the_structures_own_contacts_by_specificity():
    words = (
        "predict --example antibody --method mi --pairs structure --rank-by specificity --top 10"
    )
    outcome = CliRunner().invoke(main, words.split())
    table = pd.read_csv(io.StringIO(outcome.stdout))
    assert set(table.conservation) == {"family-specific"}
    assert table.contact.all()
    assert "Regions that differ" in outcome.stderr
