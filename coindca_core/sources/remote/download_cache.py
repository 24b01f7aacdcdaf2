"""The folder of fetched files. A file enters it whole and checked, or not at all."""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from coindca_core.io.text import check_size, open_lines
from coindca_core.sources.remote.web import Client
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError

_FORMAT = "fetched-v1"


def cache_path(file_name: str) -> Path:
    """Where the cache keeps `file_name`, whether or not it is there yet."""
    import platformdirs

    root = os.environ.get("COINDCA_CACHE") or platformdirs.user_cache_dir("coindca", False)
    return Path(root).expanduser() / _FORMAT / file_name


def remembered(file_name: str, ask: Callable[[], Any]) -> Any:
    """What `ask` returns, as JSON has it. It is asked only if the cache does not know."""
    path = cache_path(file_name)
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    text = json.dumps(ask())
    write_text(path, text)
    return json.loads(text)


def write_text(path: Path, text: str) -> None:
    """Put a small file in the cache."""
    _make_folder(path)
    with atomic_file(path) as file:
        file.write(text.encode())


def store(client: Client, url: str, path: Path, needed: Callable[[str], bool]) -> Path:
    """Keep the text at `url` as the gzip file `path`, if it has a line that is `needed`."""
    with client.download(url) as body, open_lines(body, name=origin(client)) as lines:
        return keep(client, lines, path, needed)


def origin(client: Client) -> str:
    """What messages call a download."""
    return f"{client.subject} from {client.service.name}"


def keep(client: Client, lines: Iterable[str], path: Path, needed: Callable[[str], bool]) -> Path:
    """The same for lines that have arrived."""
    _make_folder(path)
    with (
        atomic_file(path) as file,
        gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0) as packed,
    ):
        complete = False
        for line in lines:
            complete = complete or needed(line)
            packed.write(f"{line}\n".encode())
            check_size(packed.tell(), origin(client))
        if not complete:
            raise client.error("sent an incomplete file, or an error message in its place")
    return path


def _make_folder(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path.parent}: the cache cannot be made: {error.strerror}. "
            "Set COINDCA_CACHE to a folder that you can write to."
        ) from error
