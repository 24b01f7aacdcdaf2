"""Ask a web service, with time-outs and a bounded number of retries."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

from coindca_core.io.text import check_size, read_text
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

Report = Callable[[Progress], None]

TIMEOUT_SECONDS = 30.0
# The pauses before each new attempt. With 408, InterPro says that it is still working on a query.
BUSY_PAUSES = (5, 15, 30, 60, 60)
FAILURE_PAUSES = (1, 4)

_NOTHING_THERE = (204, 404, 410)
_CHUNK_BYTES = 1 << 20


class Missing(InputError):
    """The service answered that it has no such thing."""


@dataclass(frozen=True)
class Service:
    """A web service, whose address the environment `variable` overrides."""

    name: str
    variable: str
    default_url: str

    def url(self, path: str) -> str:
        """The address of `path` on the service."""
        return f"{(os.environ.get(self.variable) or self.default_url).rstrip('/')}/{path}"


@dataclass(frozen=True)
class Client:
    """Requests to one service about one accession, the `subject` that messages name."""

    service: Service
    subject: str
    monitor: Monitor

    def error(self, problem: str) -> InputError:
        """An error for a service that failed."""
        return InputError(
            f"{self.subject}: {self.service.name} {problem}. Try again later, or download the "
            "file yourself and give its path."
        )

    @contextmanager
    def json(self, url: str) -> Iterator[Any]:
        """The JSON at `url`. If the block finds it in another shape, the service is blamed."""
        with self.download(url) as body:
            try:
                answer = json.loads(read_text(body).content)
            except ValueError as error:
                raise self.error("sent something other than JSON, such as an error page") from error
        try:
            yield answer
        except (LookupError, TypeError, AttributeError) as error:
            raise self.error("answered in a form that this version does not know") from error

    @contextmanager
    def download(self, url: str) -> Iterator[BinaryIO]:
        """The whole body at `url`, in a temporary file. Any gzip is left for the reader."""
        import tempfile

        pauses = {True: iter(BUSY_PAUSES), False: iter(FAILURE_PAUSES)}
        while True:
            with tempfile.TemporaryFile() as file:
                body = cast(BinaryIO, file)
                try:
                    self._attempt(url, body)
                except _Retry as retry:
                    pause = next(pauses[retry.busy], None)
                    if pause is None:
                        raise self.error(retry.problem) from retry.__cause__
                    self.monitor.report(f"{self.service.name} {retry.problem}; waiting {pause} s")
                    time.sleep(pause)
                else:
                    body.seek(0)
                    yield body
                    return

    def _attempt(self, url: str, body: BinaryIO) -> None:
        from http.client import HTTPException, InvalidURL
        from urllib.error import HTTPError, URLError

        self.monitor.report(f"Fetching {self.subject} from {self.service.name}")
        try:
            with _open(url) as response:
                self._check_status(response.status)
                self._copy(response, body)
        except HTTPError as error:
            error.close()
            self._check_status(error.code)
        except InputError:
            raise
        except (ValueError, InvalidURL) as error:
            raise InputError(
                f"{self.subject}: the address for {self.service.name} is not a valid http(s) URL: "
                f"{url[:100]!r}. If {self.service.variable} is set, check it."
            ) from error
        except URLError as error:
            raise InputError(
                f"{self.subject}: {self.service.name} cannot be reached ({error.reason}). Check "
                "the network connection. Offline, give a file instead; accessions fetched before "
                "still work."
            ) from error
        except TimeoutError as error:
            raise _Retry(f"was silent for {TIMEOUT_SECONDS:g} s") from error
        except (OSError, HTTPException) as error:
            raise _Retry(f"did not finish the transfer ({error})") from error

    def _check_status(self, status: int) -> None:
        if status in _NOTHING_THERE:
            raise Missing(
                f"{self.subject}: {self.service.name} has no such entry. Check the accession; "
                "the entry may have been withdrawn."
            )
        if status in (408, 429):
            raise _Retry(f"is still busy (HTTP {status})", busy=True)
        if status >= 500:
            raise _Retry(f"failed (HTTP {status})")
        if status != 200:
            raise self.error(f"refused the request (HTTP {status})")

    def _copy(self, response: Any, body: BinaryIO) -> None:
        while chunk := response.read(_CHUNK_BYTES):
            body.write(chunk)
            check_size(body.tell(), self.subject)
            if len(chunk) == _CHUNK_BYTES:
                self.monitor.report(f"Fetching {self.subject}: {body.tell() / 1e6:.0f} MB")
        if response.length:
            raise _Retry("did not finish the transfer")


class _Retry(Exception):
    """An attempt failed in a way that the next may not."""

    def __init__(self, problem: str, *, busy: bool = False) -> None:
        self.problem, self.busy = problem, busy


def _open(url: str) -> Any:
    """Open `url` with no handler for local files or FTP, so that no redirect leads there."""
    from urllib import request

    if not url.lower().startswith(("http://", "https://")):
        raise ValueError(url)
    opener = request.OpenerDirector()
    opener.addheaders = [("User-Agent", "coindca"), ("Accept-Encoding", "gzip")]
    for handler in (
        request.ProxyHandler({k: v for k, v in request.getproxies().items() if "http" in k}),
        request.HTTPHandler(),
        request.HTTPSHandler(),
        request.HTTPRedirectHandler(),
        request.HTTPDefaultErrorHandler(),
        request.HTTPErrorProcessor(),
        request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    return opener.open(url, timeout=TIMEOUT_SECONDS)
