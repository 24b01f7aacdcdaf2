"""The alignment in an archive from ColabFold or its MSA server."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import PurePosixPath

from coindca_core.support.errors import InputError

# The server's own names, in the order in which ColabFold joins them.
_PARTS = ("uniref.a3m", "bfd.mgnify30.metaeuk30.smag30.a3m")


def alignment_in(members: Mapping[str, Callable[[], bytes]], name: str) -> bytes | None:
    """The A3M text among an archive's `members`, each given with its reader, or None."""
    paths = sorted(map(PurePosixPath, members), key=lambda path: len(path.parts))
    own = [path for path in paths if path.suffix == ".a3m"]
    own = [path for path in own if len(path.parts) == len(own[0].parts)]
    if not own or len({path.parent for path in own}) > 1:
        return None
    read = {PurePosixPath(member): reader for member, reader in members.items()}
    parts = [path for part in _PARTS for path in own if path.name == part]
    if not parts:
        # A finished job's folder has its one alignment on top, beside these.
        is_job = any(path.name in ("config.json", "cite.bibtex") for path in paths)
        return read[own[0]]() if len(own) == 1 and is_job else None
    first, *others = (_one_query(read[path](), name) for path in parts)
    # Each part starts with the query again.
    return first + b"".join(b"".join(text.partition(b"\n>")[1:]) for text in others)


def _one_query(text: bytes, name: str) -> bytes:
    blocks = [block.strip() for block in text.split(b"\0") if block.strip()]
    if len(blocks) > 1:
        raise InputError(
            f"{name}: holds the searches of {len(blocks)} sequences. Give the A3M file of one, or "
            "for a complex, the one that ColabFold joins them into."
        )
    return b"".join(blocks) + b"\n"
