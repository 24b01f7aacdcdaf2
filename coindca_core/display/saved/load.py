"""Read an analysis file. Nothing is computed again, so it opens as it was saved."""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from dataclasses import fields
from typing import Any, BinaryIO

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.display.choices import Display
from coindca_core.display.saved.contents import (
    FORMAT,
    MANIFEST,
    VERSION,
    FamilyInput,
    File,
    Inputs,
    SavedAnalysis,
)
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.verdicts import Judge
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.problem import Shape
from coindca_core.inference.scores import coupling_strengths
from coindca_core.io.text import source_name
from coindca_core.prediction.folded import Fold
from coindca_core.prediction.mapped import Copy, MappedStructure
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.prediction.result import Prediction
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import Numbering, Reference
from coindca_core.protein.structure import Chain, Structure
from coindca_core.solver import BlockMatrix
from coindca_core.support.errors import InputError
from coindca_core.support.resources import available_memory

_Record = dict[str, Any]
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError)


def read_analysis(source: str | os.PathLike[str] | BinaryIO) -> SavedAnalysis:
    """Read what the dashboard or `write_analysis` saved, from a path or a binary stream.

    Raises
    ------
    InputError
        If the file is something else, is damaged, or comes from a later format.
    """
    name = source_name(source)
    try:
        with zipfile.ZipFile(source) as archive:
            _check(archive, name)
            text = archive.read(MANIFEST)
            return _analysis(json.loads(text, object_hook=lambda value: _fetch(value, archive)))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}.") from error
    except _DAMAGE as error:
        if isinstance(error, InputError) and str(error).startswith(name):
            raise
        raise InputError(
            f"{name}: is not a saved CoinDCA analysis, or is damaged ({error}). "
            "Give a .coindca file saved from the dashboard."
        ) from error


def _check(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > available_memory():
        raise InputError(
            f"{name}: needs {size / 1e9:.1f} GB of memory, more than is free. "
            "Close other programs, or open it on a larger machine."
        )
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] != FORMAT:
        raise ValueError("its format is another")
    if manifest["version"] > VERSION:
        raise InputError(
            f"{name}: has format version {manifest['version']}, and this CoinDCA reads up to "
            f"version {VERSION}. Update CoinDCA to open it."
        )


def _fetch(record: _Record, archive: zipfile.ZipFile) -> Any:
    """Follow a reference to another entry, and make any other record's lists immutable."""
    if "$array" in record:
        return np.load(io.BytesIO(archive.read(record["$array"])), allow_pickle=False)
    if "$bytes" in record:
        return archive.read(record["$bytes"])
    return {key: tuple(value) if type(value) is list else value for key, value in record.items()}


def _make(kind: type, record: _Record | None, **converted: Any) -> Any:
    """A dataclass from the like-named parts of a record. Parts that it lacks are passed over."""
    if record is None:
        return None
    known = {field.name for field in fields(kind)}
    return kind(**{key: value for key, value in record.items() if key in known} | converted)


def _analysis(manifest: _Record) -> SavedAnalysis:
    inputs = Inputs(
        tuple(map(_family, manifest["families"])),
        _make(File, manifest["prior"]),
        _make(File, manifest["family_alignment"]),
        manifest["example"],
    )
    pairs = zip(manifest["members"], inputs.enabled, strict=True)
    target, *auxiliaries = (_member(*pair, manifest["settings"]["norm"]) for pair in pairs)
    if manifest["scores"].shape != (target.family.columns,) * 2:
        raise ValueError("its scores do not fit its target")
    prediction = Prediction(
        scores=manifest["scores"],
        parameters=_make(Parameters, manifest["settings"]),
        target=target,
        auxiliaries=tuple(auxiliaries),
        gaps=tuple(manifest["gaps"].tolist()),
        **_since_version_2(manifest),
    )
    pinned = manifest.get("pinned") and _analysis(manifest["pinned"])
    overlay = _make(File, manifest.get("overlay"))
    return SavedAnalysis(inputs, prediction, _make(Display, manifest["display"]), pinned, overlay)


def _since_version_2(manifest: _Record) -> _Record:
    if "distogram" not in manifest:
        return {}
    values = manifest["distogram"]
    return {
        "atom": manifest["atom"],
        "cutoff": manifest["cutoff"],
        "_distogram": None if values is None else Distogram(values),
        "_judge": _make(Judge, manifest["judge"]),
        "_folds": {fold["name"]: _make(Fold, fold) for fold in manifest["folds"]},
    }


def _family(record: _Record) -> FamilyInput:
    query = record["query"]
    return FamilyInput(
        _make(Family, record, reference=_make(Reference, record["reference"])),
        record["structure"] and _structure(record["structure"]),
        record["enabled"],
        _make(File, record["file"]),
        _make(File, query) if isinstance(query, dict) else query,
        record["align"],
        record.get("is_derived", False),
    )


def _structure(record: _Record) -> Structure:
    chains = tuple(_make(Chain, chain) for chain in record["chains"])
    return _make(Structure, record, chains=chains, text=record["text"].decode())


def _member(record: _Record, entry: FamilyInput, norm: str) -> Any:
    region = slice(*record["region"])
    parts = {
        "family": entry.family,
        "numbering": _make(Numbering, record, reference=entry.family.reference, region=region),
        "_precision": _make(BlockMatrix, record["precision"]),
    }
    if "column_map" in record:
        parts["column_map"] = _make(ColumnMap, record["column_map"])
        parts["profile_map"] = _make(ColumnMap, record.get("profile_map", record["column_map"]))
        parts["profile_posteriors"] = record.get("profile_posteriors", record["posteriors"])
    if shape := record.get("shape"):
        parts["_shape"] = Shape(Distogram(shape["distogram"]), shape["torsions"])
    if parts["_precision"] and "strengths" not in record:
        parts["strengths"] = parts["numbering"].expand(
            coupling_strengths(parts["_precision"], norm), np.nan
        )
    member = _make(Auxiliary if "column_map" in record else Member, record, **parts)
    return member.with_structure(record["mapping"] and _mapping(record["mapping"], entry))


def _mapping(record: _Record, entry: FamilyInput) -> Any:
    further = tuple(map(tuple, record.get("further", ())))
    copies = tuple(_make(Copy, each) for each in record.get("copies", ()))
    return _make(MappedStructure, record, structure=entry.structure, further=further, copies=copies)
