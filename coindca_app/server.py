"""The server behind ``coindca serve``."""

from __future__ import annotations

import errno
from collections.abc import Callable, Sequence
from contextlib import suppress

from panel.io.server import get_server

from coindca_app.page import dashboard
from coindca_core.support.errors import InputError


def serve(
    *,
    port: int,
    address: str,
    origins: Sequence[str],
    library: str | None,
    show: bool,
    announce: Callable[[str], None],
) -> None:
    """Serve one dashboard to each browser tab until interrupted."""
    if library is not None:
        from coindca_core.sources.library import Library

        Library(library)  # A bad file is reported now, and to whoever named it.
    hosts = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    try:
        server = get_server(
            lambda: dashboard(library=library),
            title="CoinDCA",
            port=port,
            address=address,
            websocket_origin=[*hosts, *origins],
            check_unused_sessions_milliseconds=2000,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from error
        raise InputError(
            f"Cannot listen at {address}:{port}: {error.strerror}. Check --address and --port."
        ) from error
    server.start()
    announce(f"The dashboard is at http://{address}:{port}/ (Ctrl-C stops it).")
    if show:
        server.show("/")
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
