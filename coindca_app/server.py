"""The server behind ``coindca serve``."""

from __future__ import annotations

import errno
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from panel.io.server import get_server
from tornado.web import RequestHandler

from coindca_app.page import dashboard
from coindca_core.support.errors import InputError


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish("CoinDCA does not answer under this name. Give it to serve's --allow-origin.\n")


def serve(
    *,
    port: int,
    address: str,
    origins: Sequence[str],
    library: str | None,
    database: str | None,
    show: bool,
    announce: Callable[[str], None],
) -> None:
    """Serve one dashboard to each browser tab until interrupted."""
    if library is not None:
        from coindca_core.sources.library import Library

        Library(library)  # A bad file is reported now, and to whoever named it.
    if database is not None and not Path(database).expanduser().is_file():
        raise InputError(f"{database}: no such file. Give a FASTA file of proteins.")
    hosts = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    for origin in (re.sub(r"^https?://|/$", "", each.lower()) for each in origins):
        # To Bokeh, a name without a port means port 80 alone.
        hosts += (
            [origin]
            if ":" in origin or origin == "*"
            else [f"{origin}:{n}" for n in (80, 443, port)]
        )
    try:
        server = get_server(
            lambda: dashboard(library=library, database=database),
            title="CoinDCA",
            port=port,
            address=address,
            websocket_origin=hosts,
            check_unused_sessions_milliseconds=2000,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from error
        raise InputError(
            f"Cannot listen at {address}:{port}: {error.strerror}. Check --address and --port."
        ) from error
    if "*" not in hosts:
        # Tornado trusts a request whose Origin is its Host, which another site can arrange by DNS.
        names = (re.escape(host.rpartition(":")[0]).replace(r"\*", "[^.]+") for host in hosts)
        server._tornado.add_handlers(rf"(?!({'|'.join(names)})$).*", [(".*", _Refusal)])
    server.start()
    announce(f"The dashboard is at http://{address}:{port}/ (Ctrl-C stops it).")
    if show:
        server.show("/")
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
