from itertools import combinations

import pytest

from coindca_core.prediction.laying import map_structure
from coindca_core.sources.examples import example_names, load_example
from coindca_core.support.errors import InputError


@pytest.mark.parametrize("name", example_names())
def test_no_protein_and_no_sequence_is_in_two_families(name):
    example = load_example(name)
    contents = [
        {row.split("/")[0] for row in family.row_names[1:]}
        | {row.tobytes().replace(b"\x14", b"") for row in family.residues}
        for family in (example.target, *example.auxiliaries)
    ]
    assert len(contents) >= 3
    assert all(first.isdisjoint(second) for first, second in combinations(contents, 2))


@pytest.mark.parametrize("name", example_names())
def test_structures_cover_their_families_and_share_their_numbers(name):
    example = load_example(name)
    relatives = zip(example.auxiliaries, example.auxiliary_structures, strict=True)
    for family, structure in [(example.target, example.structure), *relatives]:
        if structure is not None:
            mapped = map_structure(structure, family)
            assert all(
                a in (b, "-") for a, b in zip(mapped.letters, family.reference.letters, strict=True)
            )
            assert mapped.coverage > 0.9
            assert mapped.numbers[0] == str(family.reference.numbers[0])
            assert not mapped.notes


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(InputError, match="ubiquitin, ldh, antibody"):
        load_example("../ldh")
