"""Everything that can be taken away from the page."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial

from coindca_app.export.command import command_for
from coindca_app.state.runs import Result
from coindca_app.state.store import Store
from coindca_core import InputError
from coindca_core.display import viewer_files
from coindca_core.display.contact_map import Triangle
from coindca_core.display.figure import draw_map, figure_bytes
from coindca_core.display.marks import Shown
from coindca_core.display.report import write_report
from coindca_core.display.saved import File, SavedAnalysis, write_analysis
from coindca_core.prediction.formats import FORMATS, as_bytes, format_contacts


@dataclass(frozen=True)
class Snapshot:
    """What the page showed when a download was asked for."""

    result: Result
    shown: Shown
    triangle: Triangle
    saved: SavedAnalysis

    @classmethod
    def of(cls, store: Store) -> Snapshot:
        """Of a store as it is now. Models of an earlier run that still stand in are left out."""
        result, pinned, overlay = store.result, store.pinned, store.overlay
        earlier = SavedAnalysis(pinned.inputs, pinned.prediction) if pinned else None
        saved = SavedAnalysis(
            result.inputs,
            result.prediction,
            store.display,
            earlier,
            overlay.file if overlay else None,
        )
        return cls(
            result, replace(store.shown, folds=result.prediction.folds), store.triangle, saved
        )


@dataclass(frozen=True)
class Download:
    """One entry of the menu."""

    group: str
    label: str
    ending: str
    write: Callable[[Snapshot], bytes]
    needs_distances: bool = False

    def file(self, snapshot: Snapshot) -> File:
        """The file, named after the target."""
        stem = re.sub(r"[^\w.-]+", "_", snapshot.shown.prediction.target.name)
        return File(stem + self.ending, self.write(snapshot))


def _contacts(format: str, snapshot: Snapshot) -> bytes:
    shown = snapshot.shown
    return as_bytes(format_contacts(shown.prediction, format, margin=shown.display.margin))


def _model(name: str, snapshot: Snapshot) -> bytes:
    return snapshot.result.prediction.fold().text_for(name).encode()


def _figure(format: str, snapshot: Snapshot) -> bytes:
    return figure_bytes(draw_map(snapshot.shown, snapshot.triangle), format)


def _script(program: str, snapshot: Snapshot) -> bytes:
    files = viewer_files(snapshot.shown.prediction, program, **asdict(snapshot.shown.display))
    return _zip({name: text.encode() for name, text in files.items()})


def _report(snapshot: Snapshot) -> bytes:
    command = command_for(snapshot.result, snapshot.shown.display)
    return write_report(snapshot.shown, snapshot.triangle, str(command)).encode()


def _command(snapshot: Snapshot) -> bytes:
    command = command_for(snapshot.result, snapshot.shown.display)
    files = {name: content() for name, content in command.files.items()}
    return _zip({"command.txt": f"{command}\n".encode(), **files})


def _analysis(snapshot: Snapshot) -> bytes:
    stream = io.BytesIO()
    with suppress(InputError):
        snapshot.shown.with_folds()
    write_analysis(snapshot.saved, stream)
    return stream.getvalue()


def _zip(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


_PICTURE, _WHOLE = "The picture as shown", "The whole analysis"

DOWNLOADS = {
    **{
        name: Download(
            "Scores of all pairs", each.label, each.suffix, partial(_contacts, name), name == "npz"
        )
        for name, each in FORMATS.items()
    },
    **{
        kind: Download(
            "The model built from them", label, f"_model.{kind}", partial(_model, f".{kind}")
        )
        for kind, label in (("pdb", "Model as PDB"), ("cif", "Model as mmCIF"))
    },
    "svg": Download(_PICTURE, "Map as SVG", "_map.svg", partial(_figure, "svg")),
    "png": Download(_PICTURE, "Map as PNG", "_map.png", partial(_figure, "png")),
    "pymol": Download(_PICTURE, "PyMOL script", "_pymol.zip", partial(_script, "pymol")),
    "chimerax": Download(
        _PICTURE, "ChimeraX script", "_chimerax.zip", partial(_script, "chimerax")
    ),
    "report": Download(_WHOLE, "HTML report", "_report.html", _report),
    "command": Download(_WHOLE, "Command line and its files", "_command.zip", _command),
    "analysis": Download(_WHOLE, "Analysis file, to reopen", ".coindca", _analysis),
}
