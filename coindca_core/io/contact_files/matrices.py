"""Contact maps and distograms in NumPy's files."""

from __future__ import annotations

import io
import os
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coindca_core.inference.learning.distances import TRROSETTA_EDGES, share_within
from coindca_core.io.contact_files.listing import Listing, Wanted
from coindca_core.io.text import Source
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
# The bins that a number of them implies: trRosetta's, whose first means "far", and AlphaFold's.
_EDGES = {37: TRROSETTA_EDGES, 64: np.linspace(2.3125, 21.6875, 63)}
_SCORES = re.compile(r"contact|prob|score|pred|map|apc|coupl|^arr_0$|^$")
_NO_CONTACTS = re.compile(r"pae|error|omega|theta|phi|psi|mask|native|true")


def read_arrays(source: Source, name: str) -> dict[str, Any] | None:
    """The arrays of a ``.npy`` or ``.npz`` file by name, or None for any other file."""
    content = b""
    if isinstance(source, io.BytesIO):
        content = source.getvalue()
    elif isinstance(source, str | os.PathLike) and os.path.isfile(source):  # noqa: PTH113
        content = Path(source).read_bytes() if os.access(source, os.R_OK) else b""
    is_archive = content.startswith(_ZIP) and b".npy" in content[:300]
    if not is_archive and not content.startswith(_NPY):
        return None
    try:
        stored = np.load(io.BytesIO(content), allow_pickle=False)
        return dict(stored) if is_archive else {"": stored}
    except (ValueError, TypeError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{name}: is truncated, or is not an array of numbers. Save the matrix again."
        ) from error


def from_arrays(arrays: dict[str, Any], name: str, wanted: Wanted) -> Listing:
    """List the pairs of the one array that holds contacts or distances."""
    numeric = {key: each.squeeze() for key, each in arrays.items() if each.dtype.kind in "biuf"}
    if not numeric:
        raise InputError(f"{name}: is truncated, or is not an array of numbers. Save it again.")
    key = _choose(numeric, name, wanted)
    values, is_distance = numeric[key].astype(float), "dist" in key.lower()
    if values.ndim == 3:
        values = _from_distogram(values, numeric.get("bin_edges"), name, wanted.cutoff)
        listing = replace(from_matrix(values, name), format="npz", are_distances=False)
        key = f"{key or 'the distogram'} within {wanted.cutoff:g} Å"
    else:
        listing = replace(from_matrix(values, name), are_distances=is_distance or None)
    sequence = arrays.get("sequence")
    if sequence is not None and sequence.dtype.kind == "U" and len(str(sequence)) == listing.size:
        letters = dict(enumerate(str(sequence), start=1))
        listing = replace(listing, pairs=listing.pairs + 1, letters=letters, size=None)
    return replace(listing, column=key)


def from_matrix(matrix: Floats, name: str) -> Listing:
    """List a matrix's pairs. One triangle is enough; two that differ are averaged."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name}: is a table of {' × '.join(map(str, matrix.shape or (1, 1)))} numbers. Give a "
            "whole square matrix, with one score for each pair and no row or column labels."
        )
    i, j = np.triu_indices(len(matrix), 1)
    halves = np.array([matrix[i, j], matrix[j, i]])
    filled = np.nan_to_num(halves).any(axis=1)
    scores = np.ma.masked_array(halves, np.isnan(halves))[filled | ~filled.any()].mean(axis=0)
    return Listing(name, "ccmpred", np.c_[i, j], scores.filled(np.nan), size=len(matrix))


def _choose(arrays: dict[str, Any], name: str, wanted: Wanted) -> str:
    if list(arrays) == [""]:
        return ""
    square = [
        key
        for key, each in arrays.items()
        if each.ndim in (2, 3)
        and each.shape[1] in (each.shape[0], each.shape[-1])
        and not _NO_CONTACTS.search(key.lower())
    ]
    for fitting in (
        [key for key in square if key.lower() == f"dist_{wanted.atom.lower()}"],
        [key for key in square if key.lower() in ("dist", "distogram") and arrays[key].ndim == 3],
        [key for key in square if _SCORES.search(key.lower())],
        square,
    ):
        if len(fitting) == 1:
            return fitting[0]
    shapes = ", ".join(
        f"{key} ({' × '.join(map(str, each.shape))})" for key, each in arrays.items()
    )
    raise InputError(
        f"{name}: is a NumPy archive in which no one array is clearly the contact map: {shapes}. "
        "Save that array alone, as .npy."
    )


def _from_distogram(values: Floats, edges: Floats | None, name: str, cutoff: float) -> Floats:
    if values.shape[0] != values.shape[1]:
        values = np.moveaxis(values, 0, -1)
    bins = values.shape[-1]
    if edges is None or edges.shape != (bins - 1,):
        if bins not in _EDGES:
            raise InputError(
                f"{name}: is a table of {' × '.join(map(str, values.shape))} numbers. Give a "
                "square matrix, or a distogram with trRosetta's 37 bins, AlphaFold's 64, or its "
                "own `bin_edges`."
            )
        edges, values = _EDGES[bins], np.roll(values, -(bins == 37), axis=-1)
    if values.min() < 0 or np.median(values.sum(axis=-1)) > 1.1:  # logits
        values = np.exp(values - values.max(axis=-1, keepdims=True))
        values /= values.sum(axis=-1, keepdims=True)
    if cutoff > edges[-1]:
        raise InputError(f"{name}: its bins end at {edges[-1]:g} Å. Choose a shorter cutoff.")
    return (values @ share_within(cutoff, edges)).clip(0, 1)
