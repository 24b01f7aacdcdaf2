"""``coindca serve``, and what becomes of a closed tab."""

import socket
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
from browser import COINDCA_SERVE, PATIENCE, Tab, served
from click.testing import CliRunner
from playwright.sync_api import expect

from coindca_core.cli import main

WATCHED_SERVE = """
import functools, weakref
from coindca_app import page, server
from coindca_core.cli import main

class Store(page.Store):
    def accept(self, result):
        weakref.finalize(result.prediction, print, "freed", flush=True).atexit = False
        super().accept(result)

page.Store = Store
server.get_server = functools.partial(server.get_server, unused_session_lifetime_milliseconds=8000)
main()
"""


def test_it_listens_on_this_machine_only_and_frees_a_closed_tab(browser, tmp_path):
    log = tmp_path / "log"
    with log.open("wb") as stream, served(("-c", WATCHED_SERVE, "serve"), stream) as url:
        (server,) = (each for each in psutil.Process().children() if "serve" in each.cmdline())
        listening = {each.laddr.ip for each in server.net_connections() if each.status == "LISTEN"}
        assert "127.0.0.1" in listening
        assert listening <= {"127.0.0.1", "::1"}

        closed, left_open = Tab(browser), Tab(browser)
        closed.open(url)
        closed.page.close()
        left_open.open(url)
        deadline = time.monotonic() + PATIENCE
        while "freed" not in log.read_text() and time.monotonic() < deadline:
            time.sleep(0.2)
        assert log.read_text().count("freed") == 1
        assert closed.faults == left_open.faults == []
    expect(left_open.page.get_by_text("connection to CoinDCA is lost")).to_be_visible()


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = CliRunner().invoke(main, ["serve", "--port", str(taken.getsockname()[1])])
    assert outcome.exit_code == 1
    assert "is in use" in outcome.output


def test_a_missing_library_stops_it_from_starting(tmp_path):
    outcome = CliRunner().invoke(main, ["serve", "--library", str(tmp_path / "none")])
    assert outcome.exit_code == 1
    assert "no such library file" in outcome.output


def test_it_answers_only_under_the_names_that_it_was_given():
    with served((*COINDCA_SERVE, "--allow-origin", "lab.example")) as url:
        port = urlsplit(url).port

        def status(host, path):
            connection = HTTPConnection("127.0.0.1", port)
            connection.request("GET", path, headers={"Host": f"{host}:{port}"})
            return connection.getresponse().status

        script = "/static/js/bokeh.min.js"
        assert [status(host, script) for host in ("localhost", "127.0.0.1", "LAB.example")] == [
            200
        ] * 3
        for host in ("other.example", "localhost.other.example", "xlab.example"):
            assert [status(host, path) for path in ("/", "/ws", script)] == [403] * 3
