"""A solved example."""

import pytest

from coindca_core import load_example, predict


@pytest.fixture(scope="session")
def prediction():
    example = load_example("ldh")
    return predict(
        example.target,
        example.auxiliaries,
        structure=example.structure,
        auxiliary_structures=example.auxiliary_structures,
        method="pooled",
    )
