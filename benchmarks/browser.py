"""Drive the dashboard in Chromium, for its tests, its benchmark and its screenshot."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from playwright.sync_api import Browser, Route, sync_playwright

ROOT = Path(__file__).parents[1]
PANEL_SERVE = ("-m", "panel", "serve", str(ROOT / "app.py"), "--address", "localhost")
COINDCA_SERVE = ("-c", "from coindca_core.cli import main; main()", "serve")
PATIENCE = 120
"""In seconds. A first run compiles the numerical kernels."""

_FIND = """
window.findAll = (selector, root = document) => [
  ...root.querySelectorAll(selector),
  ...[...root.querySelectorAll("[class^=bk-]")].flatMap(
    (el) => (el.shadowRoot ? findAll(selector, el.shadowRoot) : [])),
]
window.named = (name) => Bokeh.documents[0].get_model_by_name(name)
"""


@contextmanager
def served(command: Sequence[str] = PANEL_SERVE, log: IO[bytes] | None = None) -> Iterator[str]:
    """Run a server on a free port, and give its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    words = [sys.executable, *command, "--port", str(port)]
    with subprocess.Popen(words, stdout=log, stderr=log) as server:
        try:
            deadline = time.monotonic() + PATIENCE
            while not _is_listening(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("The dashboard's server did not start.")
                time.sleep(0.1)
            yield f"http://localhost:{port}/"
        finally:
            server.terminate()


def _is_listening(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser that ``$CHROMIUM`` names, else the one on the path, else Playwright's own."""
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    path = os.environ.get("CHROMIUM") or next(filter(None, found), None)
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


class Tab:
    """A browser tab with no network. `faults` gathers errors and requests to other hosts."""

    def __init__(self, browser: Browser, width: int = 1366, height: int = 768) -> None:
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
        self.faults: list[str] = []
        page.set_default_timeout(1000 * PATIENCE)
        page.add_init_script(_FIND)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: self.faults.extend([line.text] * (line.type == "error")))
        page.route(lambda url: not url.startswith(("http://localhost:", "file:")), self._refuse)

    def _refuse(self, route: Route) -> None:
        self.faults.append(f"Outside request: {route.request.url}")
        route.abort()

    def open(self, url: str) -> None:
        """Load the dashboard, and wait for its first result."""
        self.page.goto(url)
        self.page.wait_for_function("() => findAll('.canvas')[0]?.viewer")
        self.settle()

    def settle(self, state: str = "current") -> None:
        """Wait until the server has answered, any run has ended, and the page is drawn."""
        self.page.wait_for_function(
            f"() => findAll('[data-state={state}]').length && !findAll('[aria-busy=true]').length"
        )
        self.page.evaluate(
            "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
        )

    def enter(self, label: str, text: str) -> None:
        """Type in a field."""
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")

    def choose(self, label: str, value: str) -> None:
        """Choose from a list."""
        self.page.get_by_label(label, exact=True).select_option(value)

    def open_example(self, title: str) -> None:
        """Open the example whose title holds `title`."""
        self.page.get_by_text("Open", exact=True).click()
        self.page.get_by_role("button", name=title).click()
        self.settle()

    def data(self, source: str) -> dict[str, list[Any]]:
        """The columns of one of the map's sources, as the browser holds them."""
        columns: dict[str, list[Any]] = self.page.evaluate(
            "(name) => Object.fromEntries([...Object.entries(named(name).data)]"
            ".map(([key, values]) => [key, [...values]]))",
            source,
        )
        return columns
