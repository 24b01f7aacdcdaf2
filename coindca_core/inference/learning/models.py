"""The trained models, and where they are kept."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from coindca_core.folding.confidence import Assessor
from coindca_core.inference.learning.calibration import Calibration
from coindca_core.inference.learning.features import Potentials
from coindca_core.inference.learning.forest import Forest
from coindca_core.inference.learning.runtime import Network, load_network
from coindca_core.inference.learning.verdicts import Judge
from coindca_core.support.errors import InputError
from coindca_core.support.records import load_record

if TYPE_CHECKING:
    from coindca_core.inference.learning.version1.scoring import Ensemble

PRIOR_FILE = "prior.npz"
FITTED_FILE = "fitted.npz"
NETWORK_FILES = ("reader.onnx", "matcher.onnx", "fuser.onnx")


@dataclass(frozen=True, eq=False)
class Prior:
    """The random forest, and the tables behind its features."""

    potentials: Potentials
    forest: Forest


@dataclass(frozen=True, eq=False)
class Fitted:
    """The calibrations alone and with relatives, the judge of conservation, and that of models."""

    alone: Calibration
    together: Calibration
    judge: Judge
    assessor: Assessor


@dataclass(frozen=True, eq=False)
class SecondStage:
    """The networks that read a family, match two, and fuse several; and what is fitted on them."""

    reader: Network
    matcher: Network
    fuser: Network
    fitted: Fitted


@dataclass(frozen=True, eq=False)
class Models:
    """What `coindca train` makes. A folder of version 1 has an `Ensemble` as its second stage."""

    prior: Prior
    second_stage: SecondStage | Ensemble


def models_folder() -> Path:
    """The folder that ``COINDCA_MODELS`` names, or else the shipped one."""
    return Path(os.environ.get("COINDCA_MODELS") or Path(__file__).with_name("trained"))


def model_files() -> list[Path]:
    """The files in `models_folder` on which results depend."""
    return sorted(file for file in models_folder().glob("*.*") if file.suffix in (".npz", ".onnx"))


def load_models() -> Models:
    """The models in `models_folder`."""
    return _load(models_folder())


@lru_cache(maxsize=1)
def _load(folder: Path) -> Models:
    first = sorted(folder.glob("network-*.npz"))
    if not first and not (folder / FITTED_FILE).exists():
        raise InputError(f"{folder}: there are no models here. `coindca train` makes them.")
    prior = load_record(folder / PRIOR_FILE, Prior)
    if (folder / FITTED_FILE).exists():
        reader, matcher, fuser = (load_network(folder / name) for name in NETWORK_FILES)
        return Models(
            prior, SecondStage(reader, matcher, fuser, load_record(folder / FITTED_FILE, Fitted))
        )
    from coindca_core.inference.learning.version1.blending import Blend
    from coindca_core.inference.learning.version1.ensemble import Weights
    from coindca_core.inference.learning.version1.scoring import Ensemble

    networks = [load_record(file, Weights) for file in first]
    return Models(
        prior, Ensemble(networks, load_record(folder / "blend.npz", Blend), prior.potentials)
    )
