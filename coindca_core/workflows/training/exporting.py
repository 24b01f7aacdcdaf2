"""Between PyTorch's modules and the networks that predictions run."""

from __future__ import annotations

import inspect
import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import onnx
import torch
from torch import Tensor, nn

from coindca_core.support.errors import InputError


def tensors(inputs: Mapping[str, Any]) -> dict[str, Tensor]:
    """Arrays as a module takes them."""
    return {name: torch.from_numpy(array) for name, array in inputs.items()}


def export(model: nn.Module, example: Mapping[str, Any]) -> bytes:
    """The module as an ONNX file that takes inputs like `example`, for any number of columns."""
    names = list(inspect.signature(model.forward).parameters)
    inputs, stream = tensors(example), io.BytesIO()
    free = {name: {axis: f"{name}_{axis}" for axis in _column_axes(name)} for name in names}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(
            model.eval(),
            tuple(inputs[name] for name in names),
            stream,  # type: ignore[arg-type, unused-ignore]
            input_names=names,
            dynamic_axes=free,
            opset_version=17,
            do_constant_folding=False,  # keeps the weights' names, for `load_weights`
            dynamo=False,
        )
    return stream.getvalue()


def load_weights(model: nn.Module, path: Path) -> None:
    """Give the module the weights of its export. Heads that only training uses stay as they are."""
    try:
        stored = onnx.load(path).graph.initializer
        weights = {each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in stored}
        unknown = model.load_state_dict(weights, strict=False).unexpected_keys
    except Exception as error:  # The exceptions of protobuf, ONNX and PyTorch have no common base.
        raise InputError(f"{path}: cannot be read as a network to start from: {error}") from error
    if unknown or not weights:
        raise InputError(f"{path}: is another network than the one that is trained.")


def _column_axes(name: str) -> tuple[int, ...]:
    is_map = name in ("maps", "offsets", "own_shape", "other_shape", "grid", "guess")
    return (0, 1) if is_map else (0,)
