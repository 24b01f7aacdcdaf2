"""Write a file so that readers see the old content or the new, never half of either."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from coindca_core.support.errors import InputError


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary file that replaces `path` only if the block finishes."""
    destination = Path(path)
    try:
        if destination.exists() and not destination.is_file():
            # A pipe or a device, such as /dev/stdout, must be written to and not replaced.
            with destination.open("wb") as stream:
                yield stream
            return
        destination = destination.resolve()
        draft = destination.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if destination.exists():
                shutil.copymode(destination, draft)
            draft.replace(destination)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
