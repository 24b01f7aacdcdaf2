"""Undo compression, recognised by a stream's first bytes and never by its name."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any, cast

from coindca_core.io.search_results import alignment_in
from coindca_core.support import limits
from coindca_core.support.errors import InputError

_CHUNK_BYTES = 1 << 20
_MAX_LAYERS = 3
_STREAM_FORMATS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]": bz2, rb"\xfd7zXZ": lzma}
_UNSUPPORTED = {
    rb"\x28\xb5\x2f\xfd": "compressed with zstd",
    rb"\x1f\x9d": "a .Z file",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
}
_TAR = rb"(?s).{257}ustar(\x00|  \x00)"
_ZIPPED_DOCUMENTS = {
    "[Content_Types].xml": "is a Word or Excel document. Save it as plain text.",
    "content.xml": "is an OpenDocument file. Save it as plain text.",
    "analysis.json": "is a saved analysis. Choose it in the dashboard's Open menu.",
    "library.json": "is a library of families. Give it as the library (--library).",
}


def unpacked_chunks(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """Yield the plain bytes of `stream`, which may be gzip, bzip2, xz or a zip of one file.

    Of an archive of ColabFold's results, they are those of its alignment.
    """
    try:
        # A download can be compressed twice: once on the server's disk and once in transit.
        for _ in range(_MAX_LAYERS + 1):
            chunk = _read(stream)
            inner = _open_layer(chunk, stream, name)
            if inner is None:
                break
            stream = inner
        else:
            raise InputError(f"{name}: is compressed many times over. Unpack it first.")
        while chunk:
            yield chunk
            chunk = _read(stream)
    except EOFError as error:
        raise InputError(
            f"{name}: the compressed data is truncated. Download or copy the file again."
        ) from error
    except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(
            f"{name}: is damaged or truncated ({error}). Download or copy the file again."
        ) from error


def _read(stream: IO[bytes]) -> bytes:
    """A full chunk, even from a pipe that hands over a few bytes at a time."""
    chunk = bytearray()
    while len(chunk) < _CHUNK_BYTES and (more := stream.read(_CHUNK_BYTES - len(chunk))):
        chunk += more
    return bytes(chunk)


def _open_layer(head: bytes, rest: IO[bytes], name: str) -> IO[bytes] | None:
    for magic, module in _STREAM_FORMATS.items():
        if re.match(magic, head):
            return cast(IO[bytes], module.open(_Rejoined(head, rest)))
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _only_member(io.BytesIO(head + rest.read()), name)
    if re.match(_TAR, head):
        return _from_tar(head, rest, name)
    for magic, kind in _UNSUPPORTED.items():
        if re.match(magic, head):
            raise InputError(f"{name}: is {kind}. Unpack it and give the file inside.")
    return None


def _from_tar(head: bytes, rest: IO[bytes], name: str) -> IO[bytes]:
    members: dict[str, Callable[[], bytes]] = {}
    stream, size = cast(IO[bytes], _Rejoined(head, rest)), 0
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            is_read = member.isfile() and member.name.endswith(".a3m")
            _check_unpacked(size := size + member.size * is_read, name)
            content = archive.extractfile(member) if is_read else None
            if not PurePosixPath(member.name).name.startswith("."):
                members[member.name] = partial(bytes, content.read() if content else b"")
    while stream.read(_CHUNK_BYTES):  # The compression's own check comes at its very end.
        pass
    if found := alignment_in(members, name):
        return io.BytesIO(found)
    raise InputError(f"{name}: is a tar archive. Unpack it and give the file inside.")


def _check_unpacked(size: int, name: str) -> None:
    if size > limits.MAX_TEXT_BYTES:
        raise InputError(f"{name}: its alignments are over the limit. Unpack it, and thin them.")


def _only_member(stream: IO[bytes], name: str) -> IO[bytes]:
    try:
        archive = zipfile.ZipFile(stream)
        # macOS adds hidden companions to every archive that it makes.
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        if len(members) == 1:
            return archive.open(members[0])
        _check_unpacked(sum(m.file_size for m in members if m.filename.endswith(".a3m")), name)
        if found := alignment_in({m.filename: partial(archive.read, m) for m in members}, name):
            return io.BytesIO(found)
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"{name}: the zip archive is encrypted, damaged or of a rare kind. Unpack it first."
        ) from error
    for member in members:
        if member.filename in _ZIPPED_DOCUMENTS:
            raise InputError(f"{name}: {_ZIPPED_DOCUMENTS[member.filename]}")
    raise InputError(
        f"{name}: the zip archive holds {len(members)} files. Unpack it and give one of them."
    )


class _Rejoined(io.BufferedIOBase):
    """A stream with the bytes already taken from it put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return self._head.read() + self._rest.read()
        data = self._head.read(size)
        return data + self._rest.read(size - len(data))
