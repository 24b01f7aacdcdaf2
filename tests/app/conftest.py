"""Stores whose page thread is the test's own, and the browser."""

import queue
import sys
from pathlib import Path

import pytest

from coindca_app.state.loading import example_inputs
from coindca_app.state.store import Store
from coindca_core import Analysis, Parameters

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))


class PumpedStore(Store):
    """Background work reaches it only when the test lets it."""

    def __init__(self):
        self.inbox = queue.Queue()
        super().__init__(lambda: self.inbox.put)

    def settle(self, busy=None):
        while self.progress or self.tasks or self.builder.is_busy or (busy and busy()):
            self.inbox.get(timeout=120)()
        return self

    def drain(self):
        """Also deliver whatever dropped runs have to say."""
        over = []
        self._job.worker.submit(lambda: None, over.append, over.append)
        while not over:
            self.inbox.get(timeout=120)()

    @property
    def message(self):
        return " ".join(problem.message for problem in self.problems)


@pytest.fixture
def blank():
    return PumpedStore()


@pytest.fixture(scope="session")
def solved():
    """The results of the examples, by name."""
    results = {}

    def solve(name):
        if name not in results:
            store = PumpedStore()
            store.param.update(inputs=example_inputs(name), parameters=Parameters(method="pooled"))
            results[name] = store.settle().result
        return results[name]

    return solve


def _showing(result):
    store = PumpedStore()
    store.restore(result)
    return store


@pytest.fixture
def store(solved):
    """Ubiquitin, solved."""
    return _showing(solved("ubiquitin"))


@pytest.fixture
def ldh(solved):
    return _showing(solved("ldh"))


@pytest.fixture
def no_solving(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("This should not have needed a run.")

    monkeypatch.setattr(Analysis, "predict", refuse)


@pytest.fixture(scope="module")
def browser():
    from browser import chromium

    with chromium() as browser:
        yield browser
