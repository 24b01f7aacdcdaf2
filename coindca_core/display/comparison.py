"""The result against a pinned run, or against another predictor's contacts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from coindca_core.display.contact_map import Triangle
from coindca_core.display.marks import Key, Mark, Shown
from coindca_core.inference.parameters import SETTINGS
from coindca_core.prediction.result import Prediction
from coindca_core.support import colours

if TYPE_CHECKING:
    from coindca_core.io.contact_files import Contacts

GAINED, KEPT, LOST = Key("gained", "#00684a"), Key("kept", "#939cab"), Key("lost", "#c94fb8")


def changes(shown: Shown, pinned: Prediction) -> list[Mark]:
    """The top pairs of either run, each marked as gained, kept or lost since `pinned`."""
    pinned = pinned.with_contact(shown.display.atom, shown.display.cutoff)
    before = shown.top_pairs(pinned.scores)
    old, new = set(before), set(shown.best)
    keys = [KEPT if pair in old else GAINED for pair in shown.best]
    earlier = shown.mark(before, pinned.scores, [LOST] * len(before))
    lost = [mark for mark in earlier if mark.pair not in new]
    return shown.mark(shown.best, shown.prediction.scores, keys) + lost


def differences(prediction: Prediction, pinned: Prediction) -> list[tuple[str, Any, Any]]:
    """What was changed between two runs: a label, the old value and the new."""

    def facts(run: Prediction) -> dict[str, Any]:
        settings = {each.label: getattr(run.parameters, name) for name, each in SETTINGS.items()}
        return settings | {"Auxiliaries": ", ".join(each.name for each in run.admitted) or "none"}

    old, new = facts(pinned), facts(prediction)
    return [(label, old[label], new[label]) for label in new if old[label] != new[label]]


def pinned_triangle(shown: Shown, pinned: Prediction, title: str) -> Triangle:
    """The `changes` as half a map."""
    return Triangle(title, marks=changes(shown, pinned), distances=shown.distances)


def overlay_triangle(shown: Shown, overlay: Contacts, title: str) -> Triangle:
    """Another predictor's top pairs as half a map."""
    pairs, ours = shown.top_pairs(overlay.scores), set(shown.best)
    shared, own = replace(KEPT, label="in both"), Key("only in the file", colours.HEAT[-2])
    keys = [shared if pair in ours else own for pair in pairs]
    return Triangle(title, marks=shown.mark(pairs, overlay.scores, keys), distances=shown.distances)
