"""The network's 3 × 3 convolution, which takes most of its time.

With only 32 channels, BLAS spends as long packing matrices as multiplying them. Here a pixel's
channels are one LLVM vector, which stays in registers on any processor with vector instructions.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import kernel

WIDTH = 32
"""The number of channels."""

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_intrinsic: Any = intrinsic  # its calls drop the first argument, which its types do not say


class _Channels(types.Type):
    """Numba's name for one pixel's channels, held as a value."""

    def __init__(self) -> None:
        super().__init__("Channels")


_CHANNELS = _Channels()
register_model(_Channels)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@_intrinsic
def _load(typing: Any, array: Any, row: Any) -> Any:
    """``array[row]``, of a contiguous float32 array with `WIDTH` columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _CHANNELS(array, types.intp), emit


@_intrinsic
def _store(typing: Any, array: Any, row: Any, channels: Any) -> Any:
    """``array[row] = channels``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, channels), emit


@_intrinsic
def _add_scaled(typing: Any, total: Any, scale: Any, channels: Any) -> Any:
    """``total + scale * channels``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), values[1], cgutils.int32_t(0))
        scales = builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))
        product = builder.fmul(scales, values[2], flags=["contract"])
        return builder.fadd(values[0], product, flags=["contract"])

    return _CHANNELS(total, types.float32, channels), emit


def convolve(state: Floats, weight: Floats, bias: Floats, dilation: int) -> Floats:
    """A rectifier, then PyTorch's ``conv2d`` with zero padding, on size × size × `WIDTH` maps."""
    if weight.shape != (WIDTH, WIDTH, 3, 3) or bias.shape != (WIDTH,):
        raise ValueError(f"The convolution needs {WIDTH} channels, not weights of {weight.shape}.")
    size = len(state)
    stride = size + dilation  # one margin serves both the row before it and the row after
    padded = np.zeros((size + 2 * dilation + 4, stride, WIDTH), dtype=np.float32)
    np.maximum(state, 0, out=padded[dilation : dilation + size, dilation:])
    taps = np.ascontiguousarray(weight.transpose(2, 3, 1, 0), dtype=np.float32)
    outputs = np.empty((size * stride + 2, WIDTH), dtype=np.float32)
    shifts = (np.arange(3)[:, None] * stride + np.arange(3)).ravel() * dilation
    _convolve(
        padded.ravel(), shifts, taps.reshape(9 * WIDTH, WIDTH), bias.astype(np.float32), outputs
    )
    return outputs[:-2].reshape(size, stride, WIDTH)[:, :size]


@kernel
def _convolve(inputs: Floats, shifts: Ints, taps: Floats, bias: Floats, outputs: Floats) -> None:
    """Treat the map as one run of pixels, in which each neighbour is a fixed shift away.

    Three pixels share each load of the weights; more would overflow AVX2's registers.
    """
    for pixel in range(0, len(outputs) - 2, 3):
        a = b = c = _load(bias, 0)
        for tap in range(9):
            start = (pixel + shifts[tap]) * WIDTH
            for channel in range(WIDTH):
                weights = _load(taps, tap * WIDTH + channel)
                a = _add_scaled(a, inputs[np.uint64(start + channel)], weights)
                b = _add_scaled(b, inputs[np.uint64(start + channel + WIDTH)], weights)
                c = _add_scaled(c, inputs[np.uint64(start + channel + 2 * WIDTH)], weights)
        _store(outputs, pixel, a)
        _store(outputs, pixel + 1, b)
        _store(outputs, pixel + 2, c)
