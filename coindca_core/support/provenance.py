"""Tell which code made a result, so that a stale one is never resumed."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_PRESENTATION = ("cli", "display")


@cache
def code_digest() -> str:
    """A fingerprint of the source of every package that computes something."""
    digest = hashlib.sha256()
    for file in sorted(_ROOT.rglob("*.py")):
        name = file.relative_to(_ROOT)
        if name.parts[0] not in _PRESENTATION:
            digest.update(name.as_posix().encode() + file.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:16]
