"""Rank the families of a library by their kinship to a target."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from coindca_core.alignment import Profile, build_profile, significance
from coindca_core.alignment.pairwise import pair_evalue, pair_score
from coindca_core.protein.family import Family
from coindca_core.protein.preprocess import preprocess
from coindca_core.protein.structure import Structure
from coindca_core.sources.library.archive import Archive
from coindca_core.sources.library.overlap import Sketch, aligned_columns, is_repeat, sample_rows
from coindca_core.support.compiled import in_threads
from coindca_core.support.errors import InputError

# Two copies of one family always score far beyond this, so weaker pairs need no closer look.
_REPEAT_EVALUE = 1e-3


@dataclass(frozen=True)
class Hit:
    """A family that resembles the target.

    Attributes
    ----------
    name
        Its name in the library.
    evalue
        As in a prediction: for a nominal library of 1,000 families, whatever this one's size.
    score
        The alignment's score in bits.
    coverage
        The share of the target's kept columns that are aligned to it.
    rows, columns
        The size of its alignment.
    flag
        Why it should not serve as an auxiliary, or None.
    repeats
        The name of the better hit that it repeats, or None.
    """

    name: str
    evalue: float
    score: float
    coverage: float
    rows: int
    columns: int
    flag: str | None = None
    repeats: str | None = None


class Library:
    """A file of families made by `build_library` or ``coindca index``.

    Attributes
    ----------
    names
        The names of its families.
    skipped
        For each file or family that could not be indexed, the reason.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._archive = Archive(path)
        self.names = tuple(entry.name for entry in self._archive.entries)
        self.skipped = self._archive.skipped

    def __repr__(self) -> str:
        return f"Library({self._archive.path!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker process opens the file for itself.
        return Library, (self._archive.path,)

    def __contains__(self, name: str) -> bool:
        return self._number(name) is not None

    def family(self, name: str) -> Family:
        """Load the alignment of the family with this name or Pfam accession."""
        return self._archive.family(self._known(name))

    def structure(self, name: str) -> Structure | None:
        """Load that family's structure, or None if it has none."""
        return self._archive.structure(self._known(name))

    def search(self, target: Family, *, evalue: float = 1.0, top: int = 20) -> list[Hit]:
        """The best `top` hits with an E-value of at most `evalue`, flagged ones included."""
        return list(islice(self._hits(target, evalue), _count(top, "top")))

    def relatives(self, target: Family, *, evalue: float = 1e-6, limit: int = 4) -> list[Family]:
        """The alignments of the best `limit` hits without a flag, to serve as auxiliaries."""
        usable = (hit for hit in self._hits(target, evalue) if hit.flag is None)
        return [self.family(hit.name) for hit in islice(usable, _count(limit, "limit"))]

    def _number(self, name: str) -> int | None:
        if name in self.names:
            return self.names.index(name)
        wanted = name.strip().upper().removeprefix("PFAM:").partition(".")[0]
        # A library of version 1 knows an accession only where that is the family's name.
        known = [entry.accession or entry.name.partition(".")[0] for entry in self._archive.entries]
        return known.index(wanted) if re.fullmatch(r"PF\d{5}", wanted) and wanted in known else None

    def _known(self, name: str) -> int:
        if (number := self._number(name)) is None:
            raise InputError(
                f"{self._archive.path}: holds no family called {name!r}. "
                "Use a name that `coindca search` prints, or a Pfam accession."
            )
        return number

    def _hits(self, target: Family, cutoff: float) -> Iterator[Hit]:
        """Hits from best to worst. Only those that are asked for are aligned and flagged."""
        if not cutoff >= 0:
            raise InputError(f"The E-value cutoff is {cutoff}. Give a number of at least 0.")
        rows, kept = preprocess(target.residues)
        if not len(kept):
            raise InputError(f"{target.name}: every column is nearly all gaps. Realign it.")
        query = Sketch(build_profile(rows), sample_rows(rows))
        distinct: dict[str, Sketch] = {}
        for evalue, score, number in self._ranking(query.profile, cutoff):
            entry = self._archive.entries[number]
            sketch = Sketch(self._archive.profile(number), self._archive.sample(number))
            flag = repeats = None
            if _same_family(sketch, query):
                flag = "It is the target's own family: they share many sequences."
            elif repeats := next((n for n in distinct if _same_family(sketch, distinct[n])), None):
                flag = f"It repeats {repeats}."
            else:
                distinct[entry.name] = sketch
            coverage = len(aligned_columns(query, sketch)[0]) / len(kept)
            yield Hit(entry.name, evalue, score, coverage, entry.rows, entry.columns, flag, repeats)

    def _ranking(self, query: Profile, cutoff: float) -> list[tuple[float, float, int]]:
        """The E-value, score and number of every family within the cutoff, best first."""

        def judge(number: int) -> tuple[float, float, int]:
            profile = self._archive.profile(number)
            score = pair_score(query, profile)
            # The decoy can only raise an E-value, so most families are dismissed without one.
            evalue = significance.evalue(score, query, profile)
            if evalue <= cutoff:
                evalue = pair_evalue(score, query, profile)
            return evalue, score, number

        within = [row for row in in_threads(judge, range(len(self.names))) if row[0] <= cutoff]
        return sorted(within, key=lambda row: (row[0], -row[1], self.names[row[2]]))


def _same_family(new: Sketch, old: Sketch) -> bool:
    score = pair_score(new.profile, old.profile)
    related = significance.evalue(score, new.profile, old.profile) < _REPEAT_EVALUE
    return related and is_repeat(new, old)


def _count(value: int, name: str) -> int:
    if value < 0:
        raise InputError(f"{name} is {value}. Give a count of at least 0.")
    return value
