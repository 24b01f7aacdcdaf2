"""The page's own Panel components. Their browser halves are in ``web/``."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import Children, JSComponent

from coindca_core.display.saved import File
from coindca_core.support import colours, limits

_WEB = Path(__file__).with_name("web")
STYLE = (_WEB / "style.css").read_text(encoding="utf-8")


class Frame(JSComponent):
    """Fixed `html` whose ``data-slot`` elements each hold the one of `parts` at that place."""

    html = param.String()
    parts = Children()
    guard = param.Boolean(False, doc="Whether the browser asks before it leaves the page.")

    _esm = _WEB / "frame.js"
    _stylesheets: ClassVar = [STYLE]


class Markup(JSComponent):
    """Shows `html`, changing only what differs, and reports what the user does in it.

    A click or a change on an element with ``data-do="name"`` calls `act` with that name and a list
    of arguments: those in its ``data-with``, then a field's value or an uploaded `File`. Files
    arrive in pieces, each far below the websocket's limit on a message.

    "afresh" comes before each action, unless that only follows on from the last: as a later file
    of one drop does, or an element with ``data-follows``.
    """

    html = param.String()

    _esm = _WEB / "markup.js"
    _stylesheets: ClassVar = [STYLE]
    _constants: ClassVar = {"largest": limits.MAX_TEXT_BYTES}

    def __init__(self, act: Callable[[str, list[Any]], None], **params: Any) -> None:
        super().__init__(margin=0, **params)
        self._act = act
        self._pieces: list[bytes] = []

    def download(self, file: File) -> None:
        """Have the browser save `file`."""
        self._send_msg({"download": file.name, "content": file.content})

    def _handle_msg(self, message: dict[str, Any]) -> None:
        # Panel may deliver a message without the document's lock. A scheduled call always has it.
        pn.state.execute(partial(self._receive, message), schedule=True)

    def _receive(self, message: dict[str, Any]) -> None:
        try:
            if not message.get("follows"):
                self._act("afresh", [])
            if "piece" not in message:
                self._act(message["do"], message["with"])
            elif file := self._collect(message):
                self._act(message["do"], [*message["with"], file])
        finally:
            self._send_msg({"done": message["id"]})

    def _collect(self, message: dict[str, Any]) -> File | None:
        if message["first"]:
            self._pieces = []
        self._pieces.append(bytes(message["piece"]))
        too_large = max(message["size"], sum(map(len, self._pieces))) > limits.MAX_TEXT_BYTES
        if not too_large and not message["last"]:
            return None
        pieces, self._pieces = self._pieces, []
        if too_large:
            self._act("refuse", [message["name"]])
            return None
        return File(message["name"], b"".join(pieces))


class Molecule(JSComponent):
    """A 3Dmol.js view of a scene. It keeps its camera for as long as its `subject` stays."""

    library = param.String(doc="The source of 3Dmol.js.")
    subject = param.String()
    models = param.List()
    orientation = param.List()
    residues = param.Dict({})
    links = param.List()
    selection = param.Dict({"pairs": [], "residues": []})

    _constants: ClassVar = {"selected": colours.SELECTED_3D}
    _esm = _WEB / "molecule.js"
    _stylesheets: ClassVar = [STYLE]
