"""Ask a web service, with time-outs and a bounded number of retries."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

import requests
from urllib3.exceptions import HTTPError, ReadTimeoutError
from urllib3.util import Retry

from coindca_core import __version__
from coindca_core.io.text import check_size, read_text
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

Report = Callable[[Progress], None]

CONNECT_SECONDS = 15.0
READ_SECONDS = 120.0  # InterPro works for up to 90 s before it says that it is still working.
RETRIES = 4
BACKOFF_SECONDS = 1.0

_BUSY = (408, 429)
_FAILING = (500, 502, 503, 504)
_LONGEST_PAUSE = 120
_CUT_TRANSFERS = 3
_CHUNK_BYTES = 1 << 20


class Missing(InputError):
    """The service answered that it has no such thing."""


@dataclass(frozen=True)
class Service:
    """A web service, whose address the environment `variable` overrides.

    Attributes
    ----------
    absent, passing
        The HTTP statuses with which it says that it has no such thing, and those worth a retry.
    spoken
        Error statuses whose body is an answer all the same.
    """

    name: str
    variable: str
    default_url: str
    absent: tuple[int, ...] = (204, 404, 410)
    passing: tuple[int, ...] = (*_BUSY, *_FAILING)
    spoken: tuple[int, ...] = ()

    def url(self, path: str = "") -> str:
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
    def json(self, url: str, **post: Any) -> Iterator[Any]:
        """The JSON at `url`. If the block finds it in another shape, the service is blamed."""
        with self.download(url, **post) as body:
            try:
                answer = json.loads(read_text(body).content)
            except ValueError as error:
                raise self.error("sent something other than JSON, such as an error page") from error
        try:
            yield answer
        except (LookupError, TypeError, AttributeError) as error:
            raise self.error("answered in a form that this version does not know") from error

    @contextmanager
    def download(self, url: str, *, oversize: int = 1, **post: Any) -> Iterator[BinaryIO]:
        """The whole body at `url`, in a temporary file. Any gzip is left for the reader.

        It may be `oversize` times the usual limit. With ``data`` or ``json``, those are posted.
        """
        for remaining in reversed(range(_CUT_TRANSFERS)):
            with tempfile.TemporaryFile() as file, self._response(url, post) as response:
                try:
                    for chunk in response.raw.stream(_CHUNK_BYTES, decode_content=False):
                        file.write(chunk)
                        check_size(file.tell() // oversize, self.subject)
                        self.monitor.report(f"Fetching {self.subject}: {file.tell() / 1e6:.1f} MB")
                except HTTPError as error:
                    if remaining:
                        continue
                    raise self.error("did not finish the transfer") from error
                file.seek(0)
                yield cast(BinaryIO, file)
                return

    @contextmanager
    def _response(self, url: str, post: Mapping[str, Any]) -> Iterator[requests.Response]:
        service = self.service
        self.monitor.report(f"Asking {service.name} about {self.subject}")
        with requests.Session() as session:
            adapter = requests.adapters.HTTPAdapter(max_retries=self._retry())
            for scheme in ("http://", "https://"):
                session.mount(scheme, adapter)
            contact = os.environ.get("COINDCA_CONTACT", "").strip()
            agent = f"coindca/{__version__} {contact}".strip()
            try:
                response = session.request(
                    "POST" if post else "GET",
                    url,
                    headers={"User-Agent": agent, "Accept-Encoding": "gzip"},
                    timeout=(CONNECT_SECONDS, READ_SECONDS),
                    stream=True,
                    **post,
                )
            except requests.RequestException as error:
                raise self._unanswered(url, error) from error
            with response:
                self._check(response.status_code)
                yield response

    def _retry(self) -> Retry:
        service, monitor = self.service, self.monitor

        class Watched(Retry):
            """Says why it waits, and stops waiting when it is cancelled."""

            def sleep(self, response: Any = None) -> None:
                asked = response and self.get_retry_after(response)
                pause = min(asked or self.get_backoff_time(), _LONGEST_PAUSE)
                problem = _problem(response.status) if response else "did not answer"
                monitor.wait(f"{service.name} {problem}; trying again in {pause:.0f} s", pause)

        return Watched(
            total=RETRIES,
            connect=0,
            read=1,
            other=0,
            allowed_methods=None,
            status_forcelist=service.passing,
            backoff_factor=BACKOFF_SECONDS,
            raise_on_status=False,
        )

    def _unanswered(self, url: str, error: requests.RequestException) -> InputError:
        name = self.service.name
        if isinstance(error, ValueError):
            return InputError(
                f"{self.subject}: the address for {name} is not a valid http(s) URL, or leads to "
                f"none: {url[:100]!r}. If {self.service.variable} is set, check it."
            )
        if isinstance(getattr(error.args[0], "reason", None), ReadTimeoutError):
            return self.error(f"was silent for {READ_SECONDS:g} s")
        return InputError(
            f"{self.subject}: {name} cannot be reached ({type(error).__name__}). Check the network "
            "connection. Offline, give a file instead; accessions fetched before still work."
        )

    def _check(self, status: int) -> None:
        if status in self.service.absent:
            raise Missing(
                f"{self.subject}: {self.service.name} has no such entry. Check the accession; "
                "the entry may have been withdrawn."
            )
        if status != 200 and status not in self.service.spoken:
            is_refusal = status < 500 and status not in self.service.passing
            raise self.error(
                f"refused the request (HTTP {status})" if is_refusal else _problem(status)
            )


def _problem(status: int) -> str:
    return f"{'is still busy' if status in _BUSY else 'failed'} (HTTP {status})"
