"""A control for each of `SETTINGS`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from coindca_app.state.store import Store
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.base import View, typed_number
from coindca_core import Parameters
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS, Setting

_PENALTIES = {name for method in METHODS.values() for name in method.penalties}
_STEPS = 100


class Settings(View):
    """The main settings, with the others folded away. A slider counts when it is let go."""

    template = "settings.html"
    watched = ("parameters", "automatic", "inputs")

    def __init__(self, store: Store, sweeper: Sweeper) -> None:
        self._sweeper = sweeper
        super().__init__(store)

    def context(self) -> dict[str, Any]:
        parameters = self.store.parameters
        return {
            "settings": SETTINGS.values(),
            "methods": METHODS,
            "idle": _PENALTIES - set(METHODS[parameters.method].penalties),
            "penalties": _PENALTIES,
            "is_default": parameters == Parameters(),
        }

    @staticmethod
    def slider(setting: Setting, value: float) -> dict[str, str]:
        """The attributes of a range input. A logarithmic one runs over exponents."""
        assert setting.slider is not None
        low, high = setting.slider
        value = min(max(value, low), high)
        step: float | str
        if setting.log:
            low, high, value = map(math.log10, (low, high, value))
            step = 1 if high - low > 10 else "any"
        else:
            step = 1 if isinstance(setting.default, int) else _round_step((high - low) / _STEPS)
        attributes = {"min": low, "max": high, "step": step, "value": value}
        return {name: str(number) for name, number in attributes.items()}

    def do_set(self, name: str, value: str | bool) -> None:
        self.store.adjust(**{name: _parse(SETTINGS[name], value)})

    def do_reset(self) -> None:
        self.store.parameters = Parameters()

    def do_sweep(self, name: str) -> None:
        self._sweeper.start(name)
        self.store.tab = "sweep"

    def do_automatic(self, automatic: bool) -> None:
        self.store.automatic = bool(automatic)
        if automatic and not self.store.is_current and not self.store.progress:
            self.store.run()


def _round_step(step: float) -> float:
    return 10 ** math.floor(math.log10(step) + 0.5)


def _parse(setting: Setting, value: Any) -> Any:
    """A field's content as a value. A refusal calls the setting what the page does."""
    if isinstance(value, str) and not value.strip():
        return setting.default
    if setting.limits:
        value = typed_number(value, type(setting.default), setting.label)
    return replace(setting, name=setting.label).check(value)
