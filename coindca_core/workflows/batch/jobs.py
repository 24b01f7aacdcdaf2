"""What a batch is to predict, identified by the content of its inputs."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unicodedata import category, normalize

from coindca_core.inference.parameters import Parameters
from coindca_core.prediction.top import Top
from coindca_core.support.errors import InputError

_LONGEST_NAME = 80
_MOST_BYTES = 160
_UNSAFE = re.compile(r"(?i)^[.+-]|\.$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))")


@dataclass(frozen=True)
class HashedFile:
    """An input's absolute path, and the SHA-256 of its content."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path) -> HashedFile:
        """Fingerprint a file."""
        try:
            with path.open("rb") as stream:
                return cls(path.absolute(), hashlib.file_digest(stream, "sha256").hexdigest())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check the name and the folder.") from error


@dataclass(frozen=True)
class Origin:
    """Where a family comes from: a file, or one `member` of a library file."""

    file: HashedFile
    member: str | None = None
    columns: tuple[int, int] | None = None

    @cached_property
    def key(self) -> str:
        """The same for the same family, wherever its file lies."""
        return _fingerprint([self.file.digest, self.member, self.columns])


@dataclass(frozen=True)
class Job:
    """One prediction. `origins` and `structures` start with the target's.

    A structure is a file and a chain id or None. `query` is a row's name or a FASTA file.
    """

    name: str
    origins: tuple[Origin, ...]
    structures: tuple[tuple[HashedFile, str | None] | None, ...] = (None,)
    query: HashedFile | str | None = None
    library: HashedFile | None = None

    @property
    def key(self) -> str:
        """Changes with anything, other than the `BatchSettings`, that shows in the result."""
        return _fingerprint(
            [
                self.name,
                [(origin.key, origin.member or origin.file.path.name) for origin in self.origins],
                [each and (each[0].digest, each[1]) for each in self.structures],
                self.query.digest if isinstance(self.query, HashedFile) else self.query,
                self.library and self.library.digest,
            ]
        )


@dataclass(frozen=True)
class Unusable:
    """A family for which no `Job` could be made, and why."""

    name: str
    cause: str


@dataclass(frozen=True, kw_only=True)
class BatchSettings:
    """What every job of a batch shares. `relatives` is the most to take from a library."""

    parameters: Parameters
    format: str = "csv"
    top: Top | None = None
    atom: str = "CA"
    cutoff: float = 8.0
    align: bool = False
    relatives: int = 4


def file_stems(names: Sequence[str]) -> list[str]:
    """Distinct names that are safe for files on any system. One that had to change gets a tag.

    >>> file_stems(["PF00056", "../x", "Ras", "RAS", "β-lactamase"])  # doctest: +ELLIPSIS
    ['PF00056', '_._x-...', 'Ras-...', 'RAS-...', 'β-lactamase']
    """
    # macOS and Windows take other cases, and macOS other forms of an accent, for the same name.
    spellings = Counter(normalize("NFC", name).casefold() for name in names)
    stems = []
    for name in names:
        whole = normalize("NFC", name)
        plain = "".join(c if category(c)[0] in "LMN" or c in ".+-" else "_" for c in whole)
        stem = _UNSAFE.sub(
            "_", plain[:_LONGEST_NAME].encode()[:_MOST_BYTES].decode(errors="ignore")
        )
        is_plain = stem == whole and spellings[whole.casefold()] == 1
        stems.append(stem if is_plain else f"{stem}-{_fingerprint(name)[:8]}")
    return stems


def _fingerprint(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]
