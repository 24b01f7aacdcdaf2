"""Store nested dataclasses of arrays as ``.npz`` files, without pickle."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_origin, get_type_hints

import numpy as np

from coindca_core.support.errors import InputError

Record = TypeVar("Record")

VERSION = 1


def dump_record(record: Any, *, compress: bool = False) -> bytes:
    """The file for a dataclass whose fields are arrays, numbers, dicts of arrays or dataclasses."""
    buffer = io.BytesIO()
    save = np.savez_compressed if compress else np.savez
    save(buffer, allow_pickle=False, version=VERSION, **dict(_flatten(record, "")))
    return buffer.getvalue()


def load_record(path: Path, kind: type[Record]) -> Record:
    """Read what `dump_record` wrote."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        if arrays["version"] > VERSION:
            raise InputError(f"{path}: written by a newer CoinDCA. Upgrade to read it.")
        record: Record = _build(kind, arrays, "")
    except InputError:
        raise
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot be read as CoinDCA's {kind.__name__}: {error}") from error
    return record


def _flatten(value: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        for name, part in value.items():
            yield from _flatten(part, f"{prefix}/{name}")
    else:
        yield prefix[1:], value


def _build(kind: Any, arrays: Mapping[str, Any], prefix: str) -> Any:
    if is_dataclass(kind):
        hints = get_type_hints(kind).items()
        return kind(**{name: _build(hint, arrays, f"{prefix}{name}/") for name, hint in hints})  # type: ignore[operator]
    if get_origin(kind) is dict:
        return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
    array = arrays[prefix[:-1]]
    return array if array.ndim else array.item()
