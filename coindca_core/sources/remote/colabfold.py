"""A sequence's family, from ColabFold's MSA server or a self-hosted one."""

from __future__ import annotations

import hashlib
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any
from urllib.parse import quote, urlsplit

from coindca_core.io.text import open_lines
from coindca_core.sources.remote.download_cache import cache_path, keep, origin
from coindca_core.sources.remote.web import Client, Service
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

# It says in the body, whatever the HTTP status, that it is limiting or under maintenance.
_SERVER = Service(
    "the MSA server",
    "COINDCA_MSA_URL",
    "https://api.colabfold.com",
    passing=(500, 502, 504),
    spoken=(429, 503),
)
_MODE = "env"

POLL_SECONDS = (5.0, 10.0)
DEADLINE_SECONDS = 3600.0

_STAGES = {
    "PENDING": "Waiting in the MSA server's queue",
    "RUNNING": "The MSA server is searching",
    "RATELIMIT": "The MSA server is limiting requests; waiting",
    "UNKNOWN": "The MSA server has lost the search; asking again",
}
_ENDS = {"ERROR": "could not search this sequence", "MAINTENANCE": "is under maintenance"}
_ONE_AT_A_TIME = Lock()  # Its policy, which the tabs of one dashboard must keep together.


def server_name() -> str:
    """The host that a sequence would be sent to."""
    return urlsplit(_SERVER.url()).netloc.rpartition("@")[2]


def search_path(sequence: str) -> Path:
    """Where the cache keeps a sequence's alignment from the server in use."""
    key = hashlib.sha256(f"{_SERVER.url()} {_MODE} {sequence}".encode()).hexdigest()[:32]
    return cache_path(f"msa-{key}.a3m.gz")


def search_server(name: str, sequence: str, monitor: Monitor) -> Path:
    """The path of an A3M file whose first row is `sequence`. Its `name` is not sent."""
    if (path := search_path(sequence)).is_file():
        return path
    client = Client(_SERVER, name, monitor)
    with _turn(monitor):
        url = _SERVER.url(f"result/download/{_finished_job(client, sequence)}")
        with client.download(url) as body, open_lines(body, name=origin(client)) as lines:
            return keep(client, lines, path, lambda line: line.strip() == sequence)


@contextmanager
def _turn(monitor: Monitor) -> Iterator[None]:
    while not _ONE_AT_A_TIME.acquire(blocking=False):
        monitor.wait("Waiting for another search to end", 0.5)
    try:
        yield
    finally:
        _ONE_AT_A_TIME.release()


def _finished_job(client: Client, sequence: str) -> str:
    deadline, job = time.monotonic() + DEADLINE_SECONDS, ""
    # The official client's header, so that results are shared with its users.
    form: dict[str, Any] = {"data": {"q": f">101\n{sequence}\n", "mode": _MODE}}
    while time.monotonic() < deadline:
        with client.json(_SERVER.url(f"ticket/{job or 'msa'}"), **({} if job else form)) as ticket:
            status = ticket["status"]
            if status in _ENDS:
                raise client.error(_ENDS[status])
            is_kept = status not in ("RATELIMIT", "UNKNOWN")
            job = quote(str(ticket.get("id") or job), safe="") if is_kept else ""
            if status == "COMPLETE":
                return job
            stage = _STAGES[status]
        client.monitor.wait(stage, random.uniform(*POLL_SECONDS))
    raise InputError(
        f"{client.subject}: the MSA server has not finished after {DEADLINE_SECONDS / 60:.0f} "
        "minutes. Ask again later: it goes on with the same search."
    )
