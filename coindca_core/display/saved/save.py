"""Write an analysis file. Fields are listed one by one, because their names are a promise."""

from __future__ import annotations

import io
import json
import os
import zipfile
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np

from coindca_core import __version__
from coindca_core.display.saved.contents import (
    FORMAT,
    MANIFEST,
    VERSION,
    FamilyInput,
    File,
    SavedAnalysis,
)
from coindca_core.prediction.folded import Fold
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.atomic import atomic_file

_Record = dict[str, Any]


def write_analysis(analysis: SavedAnalysis, destination: str | os.PathLike[str] | BinaryIO) -> None:
    """Write `analysis` to a path or a binary stream, for `read_analysis`."""
    manifest = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    manifest |= _analysis(analysis)
    is_path = isinstance(destination, str | os.PathLike)
    target: Any = destination
    with (
        atomic_file(target) if is_path else nullcontext(target) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
    ):
        text = json.dumps(manifest, indent=1, default=lambda value: _store(value, archive))
        archive.writestr(MANIFEST, text)


def _analysis(analysis: SavedAnalysis) -> _Record:
    inputs, prediction = analysis.inputs, analysis.prediction
    judge = prediction._judge
    return {
        "example": inputs.example,
        "families": [_family(entry) for entry in inputs.families],
        "prior": _file(inputs.prior),
        "family_alignment": _file(inputs.family_alignment),
        "settings": asdict(prediction.parameters),
        "display": asdict(analysis.display),
        **_pick(prediction, "scores", "atom", "cutoff"),
        "gaps": np.array(prediction.gaps, dtype=float),
        "members": [_member(member) for member in (prediction.target, *prediction.auxiliaries)],
        "distogram": prediction._distogram and prediction._distogram.values,
        "judge": judge and _pick(judge, "hidden_weights", "hidden_bias", "weights", "bias"),
        "folds": [_fold(fold) for fold in prediction.folds.values()],
        "pinned": analysis.pinned and _analysis(analysis.pinned),
        "overlay": _file(analysis.overlay),
    }


def _fold(fold: Fold) -> _Record:
    residues = _pick(fold, "columns", "sequence", "numbers", "chains", "coordinates", "confidence")
    return residues | _pick(fold, "name", "estimated_tm_score", "size")


def _store(value: np.ndarray | np.generic | bytes, archive: zipfile.ZipFile) -> Any:
    """Put what JSON cannot hold in an entry of its own, and return a reference to it."""
    if isinstance(value, np.generic):
        return value.item()
    kind, name = "bytes", f"data/{len(archive.namelist())}"
    if isinstance(value, np.ndarray):
        stream = io.BytesIO()
        np.save(stream, value, allow_pickle=False)
        kind, name, value = "array", f"{name}.npy", stream.getvalue()
    archive.writestr(name, value)
    return {f"${kind}": name}


def _pick(value: object, *names: str) -> _Record:
    return {name: getattr(value, name) for name in names}


def _file(file: File | None) -> _Record | None:
    return _pick(file, "name", "content") if file else None


def _family(entry: FamilyInput) -> _Record:
    family, query = entry.family, entry.query
    return {
        **_pick(family, "name", "residues", "row_names", "notes", "chain_starts", "accession"),
        **_pick(entry, "enabled", "align", "is_derived"),
        "reference": family.reference
        and _pick(family.reference, "name", "letters", "numbers", "positions"),
        "file": _file(entry.file),
        "query": _file(query) if isinstance(query, File) else query,
        "structure": entry.structure and _structure(entry.structure),
    }


def _structure(structure: Structure) -> _Record:
    return {
        **_pick(structure, "name", "selected", "notes"),
        "text": structure.text.encode(),
        "chains": [_chain(chain) for chain in structure.chains],
    }


def _chain(chain: Chain) -> _Record:
    sequences = _pick(chain, "id", "sequence", "numbers", "full_sequence")
    return sequences | _pick(chain, "coordinates", "positions", "confidence")


def _mapping(mapped: MappedStructure) -> _Record:
    residues = _pick(mapped, "chain", "letters", "numbers", "ca", "cb", "secondary", "confidence")
    copies = {"copies": [_pick(each, "ca", "cb") for each in mapped.copies]}
    return residues | copies | _pick(mapped, "identity", "matches", "notes", "positions", "further")


def _member(member: Member) -> _Record:
    numbering, precision, shape = member.numbering, member._precision, member._shape
    record = {
        **_pick(member, "name", "meff", "frequencies", "scores", "prior", "strengths"),
        **_pick(numbering, "consensus", "kept", "filled"),
        "region": [numbering.region.start, numbering.region.stop],
        "precision": precision and _pick(precision, "values", "edges"),
        "shape": shape and {"distogram": shape.distogram.values, "torsions": shape.torsions},
        "mapping": member.structure and _mapping(member.structure),
    }
    if isinstance(member, Auxiliary):
        record |= _pick(
            member, "evalue", "posteriors", "profile_posteriors", "coverage", "left_out", "is_given"
        )
        for name in ("column_map", "profile_map"):
            record[name] = _pick(getattr(member, name), "partners", "posteriors")
    return record
