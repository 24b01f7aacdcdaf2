"""Remember the stages of recent runs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Cache:
    """Keeps a value until some number of finished runs in a row have not used it."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._expiries: dict[Hashable, int] = {}
        self._finished = 0

    def get(self, key: Hashable, compute: Callable[[], Value], *, idle_runs: int = 2) -> Value:
        """The value of `key`, computed if it is missing. It outlasts `idle_runs` without use."""
        value: Value = self._values[key] if key in self._values else compute()
        self.put(key, value, idle_runs=idle_runs)
        return value

    def peek(self, key: Hashable) -> Any:
        """The value of `key` or None. This does not count as a use."""
        return self._values.get(key)

    def put(self, key: Hashable, value: Any, *, idle_runs: int = 2) -> None:
        """Store or replace a value."""
        self._values[key] = value
        self._expiries[key] = self._finished + idle_runs

    def forget(self, *kinds: str) -> None:
        """Drop the values whose key is a tuple that starts with one of `kinds`."""
        for key in [key for key in self._values if isinstance(key, tuple) and key[0] in kinds]:
            del self._values[key], self._expiries[key]

    def finish_run(self) -> None:
        """Forget what has been idle too long."""
        self._finished += 1
        for key in [key for key, expiry in self._expiries.items() if expiry < self._finished - 1]:
            del self._values[key], self._expiries[key]
