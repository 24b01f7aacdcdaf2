"""The trained models, and where they are kept."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from coindca_core.inference.learning.features import Potentials
from coindca_core.inference.learning.forest import Forest
from coindca_core.inference.learning.network import Network
from coindca_core.inference.learning.refinement import Blend
from coindca_core.support.errors import InputError
from coindca_core.support.records import load_record

PRIOR_FILE = "prior.npz"
BLEND_FILE = "blend.npz"
NETWORK_FILE = "network-{}.npz"


@dataclass(frozen=True, eq=False)
class Prior:
    """The random forest, and the tables behind its features."""

    potentials: Potentials
    forest: Forest


@dataclass(frozen=True, eq=False)
class Models:
    """All that `coindca train` makes: the prior, one network for each fold, and their blend."""

    prior: Prior
    networks: tuple[Network, ...]
    blend: Blend


def models_folder() -> Path:
    """The folder that ``COINDCA_MODELS`` names, or else the shipped one."""
    return Path(os.environ.get("COINDCA_MODELS") or Path(__file__).with_name("trained"))


def load_models() -> Models:
    """The models in `models_folder`."""
    return _load(models_folder())


@lru_cache(maxsize=1)
def _load(folder: Path) -> Models:
    files = sorted(folder.glob(NETWORK_FILE.format("*")))
    if not files:
        raise InputError(f"{folder}: there are no models here. `coindca train` makes them.")
    return Models(
        load_record(folder / PRIOR_FILE, Prior),
        tuple(load_record(file, Network) for file in files),
        load_record(folder / BLEND_FILE, Blend),
    )
