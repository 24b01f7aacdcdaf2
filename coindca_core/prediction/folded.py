"""A 3D model that was built from a family's predicted distances."""

from __future__ import annotations

import io
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from coindca_core.io.structures import read_structure
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.protein.geometry import transformed
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import ATOMS, MODEL_TITLE, Chain
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.atomic import atomic_file

_VERDICTS = {
    0.65: "The fold is probably right.",
    0.5: "The fold is more likely right than not, and its details are not to be trusted.",
    0.0: "This is a poor model: its fold is probably wrong.",
}


@dataclass(frozen=True, eq=False)
class Fold:
    """A backbone that meets the predicted distances. Get one from `Prediction.fold`.

    It shows the predictions, and is never evidence for them.

    Attributes
    ----------
    name
        That of its family.
    columns, sequence
        For each residue, its 0-based column and its letter: the query's, or else the commonest.
    numbers, chains
        For each residue, its number (the query's, or else its column) and its chain, from 0.
    coordinates
        Residues × (N, Cα, C, O, Cβ) × 3, in Å. Glycine's Cβ is NaN.
    confidence
        Each residue's expected lDDT, from 0 to 100.
    estimated_tm_score
        Against the true structure. Above 0.5, two structures have the same fold.
    size
        The number of columns that the family has.
    """

    name: str
    columns: Ints = field(repr=False)
    sequence: str = field(repr=False)
    numbers: Ints = field(repr=False)
    chains: Ints = field(repr=False)
    coordinates: Floats = field(repr=False)
    confidence: Floats = field(repr=False)
    estimated_tm_score: float
    size: int = field(repr=False)

    @property
    def is_poor(self) -> bool:
        """Whether its fold is probably wrong."""
        return self.estimated_tm_score < 0.5

    @property
    def verdict(self) -> str:
        """How far to trust it, in words."""
        words = next(_VERDICTS[least] for least in _VERDICTS if self.estimated_tm_score >= least)
        if self.chains.any():
            words += " The estimate was not trained on complexes, nor on how chains meet."
        return f"Estimated TM-score {self.estimated_tm_score:.2f}. {words}"

    def pdb(self) -> str:
        """The text of a PDB file, with the confidence in the B-factor field."""
        return self._text(as_cif=False)

    def cif(self) -> str:
        """The same as mmCIF."""
        return self._text(as_cif=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write mmCIF if the name ends in ``.cif`` or ``.mmcif``, and else PDB."""
        with atomic_file(Path(path)) as file:
            file.write(self.text_for(os.fspath(path)).encode())

    def text_for(self, name: str) -> str:
        """The text that a file with this name should hold."""
        return self._text(as_cif=name.lower().removesuffix(".gz").endswith((".cif", ".mmcif")))

    def compare(self, other: MappedStructure) -> tuple[float, Floats]:
        """The TM-score against a structure of the same family, and the 4×4 move onto it."""
        from coindca_core.alignment.structural import tm_score

        return tm_score(self.coordinates[:, 1], other.ca[self.columns])

    def moved(self, transform: Floats) -> Fold:
        """The same model elsewhere in space."""
        return replace(self, coordinates=transformed(self.coordinates, transform))

    @cached_property
    def mapped(self) -> MappedStructure:
        """The model over its family's columns, as pictures take a structure."""

        def lay(values: Any, missing: Any) -> np.ndarray:
            full = np.full((self.size, *np.shape(values)[1:]), missing)
            full[self.columns] = values
            return full

        ca, cb = (self.coordinates[:, ATOMS.index(atom)] for atom in ("CA", "CB"))
        secondary = "".join(map(secondary_structure, self._chains))
        starts = self.columns[1:][np.diff(self.chains) > 0].tolist()
        return MappedStructure(
            structure=read_structure(io.BytesIO(self.pdb().encode()), name="model"),
            chain=self._chains[0].id,
            letters="".join(lay(list(self.sequence), "-")),
            numbers=tuple(lay(list(map(str, self.numbers)), None)),
            ca=lay(ca, np.nan),
            cb=lay(np.where(np.isnan(cb), ca, cb), np.nan),
            secondary="".join(lay(list(secondary), "-")),
            confidence=lay(self.confidence, np.nan),
            identity=1.0,
            matches=True,
            notes=(),
            further=tuple(zip((chain.id for chain in self._chains[1:]), starts, strict=True)),
        )

    @cached_property
    def _chains(self) -> list[Chain]:
        chains = []
        for number in np.unique(self.chains):
            own = self.chains == number
            letters, numbers = np.array(list(self.sequence))[own], self.numbers[own]
            positions = np.append(0, np.cumsum(np.diff(numbers).clip(1)))
            whole = np.full(positions[-1] + 1, "X")
            whole[positions] = letters
            chain = Chain(
                id=ascii_uppercase[number % 26],
                sequence="".join(letters),
                numbers=tuple(map(str, numbers)),
                coordinates=self.coordinates[own],
                full_sequence="".join(whole),
                positions=positions,
                confidence=self.confidence[own],
            )
            chains.append(chain)
        return chains

    def _text(self, *, as_cif: bool) -> str:
        from coindca_core.io.backbone_files import backbone_text

        remark = f"{self.verdict} The B-factor is the predicted lDDT (pLDDT), from 0 to 100."
        return backbone_text(self._chains, MODEL_TITLE, remark, as_cif=as_cif)
