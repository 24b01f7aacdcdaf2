"""The library file: a zip archive of plain arrays and JSON.

``library.json`` holds the format's name and version, a `LibraryEntry` for each family, and what
was skipped. Family number N has these members:

- ``N/profile``: little-endian float32 odds, skips, breaks, composition and information;
- ``N/sample``: some of the preprocessed rows, a byte to a residue, for spotting repeated families;
- ``N/residues``: the whole alignment, a byte to a residue;
- ``N/labels.json``: its row names, notes and chain starts;
- ``N/structure``: the text of its structure, if it has one.

Version 1 has no structures, accessions or chain starts.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from coindca_core.alignment import Profile
from coindca_core.protein.alphabet import AMINO_ACIDS
from coindca_core.protein.family import Family
from coindca_core.protein.structure import Structure
from coindca_core.support.arrays import Residues
from coindca_core.support.errors import InputError

FORMAT = "coindca-library"
VERSION = 2
_MANIFEST = "library.json"
_REMEDY = "Build one with `coindca index`."


class LibraryEntry(NamedTuple):
    """A family's name and size, the columns that its profile keeps, and its structure's name."""

    name: str
    rows: int
    columns: int
    kept: int
    accession: str = ""
    structure: str = ""


class ArchiveWriter:
    """Writes families one at a time, so that only one is ever in memory."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.entries: list[LibraryEntry] = []

    def add(
        self, family: Family, profile: Profile, sample: Residues, structure: Structure | None
    ) -> None:
        """Append a family."""
        number, write = len(self.entries), self._archive.writestr
        parts = (profile.odds, profile.skips, profile.breaks, profile.composition)
        values = np.concatenate([*map(np.ravel, parts), [profile.information]])
        write(f"{number}/profile", values.astype("<f4").tobytes(), zipfile.ZIP_STORED)
        write(f"{number}/sample", sample.tobytes())
        write(f"{number}/residues", family.residues.tobytes())
        labels = {name: getattr(family, name) for name in ("row_names", "notes", "chain_starts")}
        write(f"{number}/labels.json", json.dumps(labels))
        if structure:
            write(f"{number}/structure", structure.text)
        size = family.rows, family.columns, len(profile.odds)
        self.entries.append(
            LibraryEntry(family.name, *size, family.accession, structure.name if structure else "")
        )


@contextmanager
def write_archive(stream: BinaryIO, skipped: Sequence[str]) -> Iterator[ArchiveWriter]:
    """Give a writer, and end the file with its entries and with what `skipped` holds by then."""
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        writer = ArchiveWriter(archive)
        yield writer
        families = [entry._asdict() for entry in writer.entries]
        manifest = {"format": FORMAT, "version": VERSION, "families": families, "skipped": skipped}
        archive.writestr(_MANIFEST, json.dumps(manifest))


class Archive:
    """An open library file. Its methods take a family's number, and are safe in threads."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.fspath(path)
        file = Path(path).expanduser()
        if not file.is_file():
            fault = "is a folder, not a library" if file.is_dir() else "no such library file"
            raise InputError(f"{self.path}: {fault}. {_REMEDY}")
        with self._reading("is not a CoinDCA library, or is truncated"):
            self._archive = zipfile.ZipFile(file)
            manifest = json.loads(self._archive.read(_MANIFEST))
            if manifest["format"] != FORMAT:
                raise ValueError(manifest["format"])
            if manifest["version"] > VERSION:
                raise InputError(
                    f"{self.path}: has library format {manifest['version']}, and this CoinDCA "
                    f"reads up to {VERSION}. Update CoinDCA, or run `coindca index` again."
                )
            self.entries = tuple(LibraryEntry(**entry) for entry in manifest["families"])
            self.skipped: tuple[str, ...] = tuple(manifest["skipped"])

    def profile(self, number: int) -> Profile:
        """The family's profile."""
        kept, letters = self.entries[number].kept, len(AMINO_ACIDS)
        with self._reading():
            values = np.frombuffer(self._archive.read(f"{number}/profile"), "<f4").astype(float)
            ends = np.cumsum([kept * letters, kept, kept + 1, letters])
            odds, skips, breaks, composition, (information,) = np.split(values, ends)
            return Profile(odds.reshape(kept, letters), skips, breaks, composition, information)

    def sample(self, number: int) -> Residues:
        """Some of the family's preprocessed rows."""
        return self._rows(f"{number}/sample", self.entries[number].kept)

    def family(self, number: int) -> Family:
        """The family as it was read."""
        entry = self.entries[number]
        residues = self._rows(f"{number}/residues", entry.columns)
        with self._reading():
            labels = json.loads(self._archive.read(f"{number}/labels.json"))
            names, notes = tuple(labels["row_names"]), tuple(labels["notes"])
            starts = tuple(labels.get("chain_starts", ()))
        return Family(entry.name, residues, names, None, notes, starts, entry.accession)

    def structure(self, number: int) -> Structure | None:
        """The family's structure, if it has one."""
        from coindca_core.io.structures import read_structure

        if not (name := self.entries[number].structure):
            return None
        with self._reading():
            text = self._archive.read(f"{number}/structure")
        return replace(read_structure(io.BytesIO(text), name=name), name=name)

    def _rows(self, member: str, columns: int) -> Residues:
        with self._reading():
            return np.frombuffer(self._archive.read(member), np.uint8).reshape(-1, columns)

    @contextmanager
    def _reading(self, fault: str = "is damaged") -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}. {_REMEDY}") from error
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            KeyError,
            RuntimeError,
            TypeError,
            ValueError,
        ) as error:
            raise InputError(f"{self.path}: {fault}. {_REMEDY}") from error
