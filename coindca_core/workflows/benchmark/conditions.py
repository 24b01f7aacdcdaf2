"""The company that a target keeps in a trial, and what is done to its alignment."""

from __future__ import annotations

import io
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from coindca_core.alignment import ColumnMap, build_profile, column_map, compare
from coindca_core.inference.parameters import Parameters
from coindca_core.protein.alphabet import GAP, decode
from coindca_core.protein.family import Family
from coindca_core.sources.subfamilies import split_family
from coindca_core.workflows.benchmark.targets import Target

SHIFT = 3
_REPRESENTATIVES = 8
_COMBINED = "t_coffee_msa,clustalw_msa,probcons_msa,kalign_msa"  # those that run on Debian

Arguments = dict[str, Any] | None


@dataclass(frozen=True, eq=False)
class Conditions:
    """A target at one depth, with its listed auxiliaries.

    Each method gives the arguments of `predict` for one condition, or None if it does not apply.
    """

    target: Target
    family: Family
    auxiliaries: list[Family]

    def alone(self) -> Arguments:
        """No auxiliary."""
        return {"target": self.family}

    def related(self) -> Arguments:
        """Those that are listed."""
        return {"target": self.family, "auxiliaries": self.auxiliaries}

    def shifted(self) -> Arguments:
        """The closest relative, with an alignment that is `SHIFT` columns out of register."""
        if not self.auxiliaries:
            return None
        relative = self.auxiliaries[0]
        found = compare(*(build_profile(each.residues) for each in (self.family, relative)))
        partners = column_map(found.posteriors, min_posterior=Parameters().min_posterior).partners
        return self._forcing(relative, np.where(partners >= 0, partners + SHIFT, -1))

    def forced(self) -> Arguments:
        """An unrelated family, which the user aligns column for column."""
        stranger = self.target.unrelated(self.family) if self.auxiliaries else None
        return self._forcing(stranger, np.arange(self.family.columns)) if stranger else None

    def shuffled(self) -> Arguments:
        """Each column shuffled by itself, which keeps the profile and destroys covariation."""
        residues = np.random.default_rng(0).permuted(self.family.residues, axis=0)
        return {"target": replace(self.family, residues=residues)}

    def split(self) -> Arguments:
        """The first row's subfamily, with its sisters as the auxiliaries."""
        own, *sisters = split_family(self.family).families
        return {"target": own, "auxiliaries": sisters}

    def coffee(self) -> Arguments:
        """The auxiliaries, as M-Coffee aligns some rows of each family. None if it cannot run."""
        if not self.auxiliaries or not (program := shutil.which("t_coffee")):
            return None
        records = [
            f">f{number}r{place}\n{decode(row[row != GAP])}\n"
            for number, family in enumerate((self.family, *self.auxiliaries))
            for place, row in enumerate(_fullest(family))
        ]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.fasta").write_text("".join(records))
            command = f"in.fasta -method {_COMBINED} -output fasta_aln -outfile out -multi_core no"
            done = subprocess.run([program, *command.split()], cwd=folder, capture_output=True)
            if done.returncode:  # as when the aligners that it combines are not installed
                return None
            aligned = io.BytesIO(Path(folder, "out").read_bytes())
        return {"target": self.family, "auxiliaries": self.auxiliaries, "family_alignment": aligned}

    def _forcing(self, other: Family, partners: Any) -> Arguments:
        partners = np.where(partners < other.columns, partners, -1)
        given = [ColumnMap(partners, (partners >= 0).astype(float))]
        return {"target": self.family, "auxiliaries": [other], "family_alignment": given}


def _fullest(family: Family) -> Any:
    """Some rows from the half that has the fewest gaps."""
    order = np.argsort((family.residues == GAP).sum(axis=1), kind="stable")
    places = np.linspace(0, (len(order) - 1) // 2, _REPRESENTATIVES).astype(int)
    return np.unique(family.residues[order[places]], axis=0)
