"""The files that a command's arguments name."""

from __future__ import annotations

import gzip
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from coindca_core.cli.reports import say_stage
from coindca_core.prediction.formats import as_bytes
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError


def locate(argument: str) -> str:
    """The path for a file argument, which may be an accession such as ``pdb:1UBI``."""
    if ":" not in argument:
        return argument
    from coindca_core.sources.remote.fetching import resolve

    return os.fspath(resolve(argument, progress=say_stage))


def check_files(inputs: Iterable[str | None], output: str = "-") -> None:
    """Refuse, before any work is done, an output that cannot be written or is also an input."""
    names = [name for name in inputs if name]
    if names.count("-") > 1:
        raise InputError("Standard input (-) can stand for only one file.")
    if output == "-":
        return
    if not output:
        raise InputError("The output's name is empty. Give the name of a file to write.")
    path = _expanded(output)
    if path.is_dir() or output.endswith(("/", os.sep)):
        raise InputError(f"{output}: is a folder. Give the name of a file to write.")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{output}: is read-only. Choose another name for the output.")
    if path.exists() and not path.is_file():
        return
    for name in names:
        with suppress(OSError):
            read = os.fstat(sys.stdin.fileno()) if name == "-" else _expanded(name).stat()
            if os.path.samestat(read, path.stat()):
                raise InputError(f"{output}: is also an input. Choose another name for the output.")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written: {error.strerror}. Check its folder."
        ) from error


@contextmanager
def open_output(output: str) -> Iterator[BinaryIO]:
    """Standard output for ``-``, or else a file that appears only if the block finishes."""
    if output == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_file(_expanded(output)) as file:
            yield file


def write_output(text: str | bytes, output: str) -> None:
    """Write UTF-8 to a file, compressed if its name ends in ``.gz``, or to standard output."""
    content = as_bytes(text)
    with open_output(output) as file:
        file.write(gzip.compress(content, mtime=0) if output.endswith(".gz") else content)


def _expanded(name: str) -> Path:
    return Path(os.path.expanduser(name))  # noqa: PTH111  Path's own raises for an unknown user.
