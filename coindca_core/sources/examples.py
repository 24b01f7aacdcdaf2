"""The real families and structures that come with CoinDCA."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    from coindca_core.protein.family import Family
    from coindca_core.protein.structure import Structure

OPENING_EXAMPLE = "antibody"

_PACKAGED = Path(__file__).with_name("example_data")
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "data" / "examples"


@dataclass(frozen=True)
class Example:
    """A target family with its structure and its relatives. Get one from `load_example`.

    Attributes
    ----------
    name, title, description
        What `load_example`, a menu and a caption call it.
    target, structure
        The family to predict, numbered like its structure, and that structure.
    auxiliaries, auxiliary_structures
        The related families, and for each its structure or None.
    folder
        Where the files are.
    lesson, top
        How its families are known to differ, and how many times L pairs it takes to show that.
    """

    name: str
    title: str
    description: str
    target: Family
    structure: Structure
    auxiliaries: tuple[Family, ...]
    auxiliary_structures: tuple[Structure | None, ...]
    folder: Path
    lesson: str = ""
    top: float = 1.0


def example_names() -> tuple[str, ...]:
    """The names that `load_example` takes.

    >>> example_names()
    ('ubiquitin', 'ldh', 'antibody')
    """
    return tuple(_manifest())


@cache
def load_example(name: str) -> Example:
    """Read one of the examples.

    >>> example = load_example("ubiquitin")
    >>> example.target.columns, example.structure.name
    (76, '1ubi')
    """
    from coindca_core.io.alignments import read_family
    from coindca_core.io.structures import read_structure

    if name not in example_names():
        raise InputError(
            f"There is no example {name!r}. Choose one of {', '.join(example_names())}."
        )
    entry, folder = _manifest()[name], _FOLDER / name
    target, *auxiliaries = (
        replace(read_family(folder / each["alignment"], query=each["query"]), name=each["name"])
        for each in entry["families"]
    )
    own, *others = (
        read_structure(folder / each["structure"], chain=each.get("chain"))
        if "structure" in each
        else None
        for each in entry["families"]
    )
    assert own is not None
    return Example(
        name=name,
        title=entry["title"],
        description=entry["description"],
        target=target,
        structure=own,
        auxiliaries=tuple(auxiliaries),
        auxiliary_structures=tuple(others),
        folder=folder,
        lesson=entry.get("lesson", ""),
        top=float(entry.get("top", 1)),
    )


def _manifest() -> dict[str, Any]:
    return tomllib.loads((_FOLDER / "examples.toml").read_text(encoding="utf-8"))
