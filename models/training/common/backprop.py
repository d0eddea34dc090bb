"""A network's output and gradients, in C. For layers this small, that is several times faster than JAX."""

import ctypes
import functools
import math
import platform
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.frontend import library
from common.network import Layer, Layers, Weights

Floats = NDArray[np.float32]

LANES = 16


@functools.cache
def kernels() -> ctypes.CDLL:
    native = ("-march=native", "-mprefer-vector-width=512") if platform.machine() == "x86_64" else ()
    return library(Path(__file__).with_suffix(".c"), options=(*native, "-ffp-contract=fast"))


def whole_lanes(channels: int) -> int:
    return channels if channels == 1 else -(-channels // LANES) * LANES


def aligned(*shape: int) -> Floats:
    """Unset values that start on a line of the processor's cache."""
    spare = np.empty(math.prod(shape) + LANES, np.float32)
    first = -spare.ctypes.data // 4 % LANES
    return spare[first : first + math.prod(shape)].reshape(shape)


def zeros(*shape: int) -> Floats:
    result = aligned(*shape)
    result.fill(0)
    return result


def padded(values: ArrayLike, *shape: int) -> Floats:
    values = np.asarray(values)
    result = aligned(*shape) if values.shape == shape else zeros(*shape)
    result[tuple(map(slice, values.shape))] = values
    return result


def pointers(*arrays: NDArray[np.generic] | None) -> list[ctypes.c_void_p]:
    return [ctypes.c_void_p(None if array is None else array.ctypes.data) for array in arrays]


def width_of(layer: Layer) -> int:
    return max(whole_lanes(layer.channels), LANES)


def geometry(layer: Layer, values: Floats) -> tuple[NDArray[np.intc], tuple[int, ...], Floats]:
    """The C's `struct layer`, the shape of the output, and the scratch."""
    scenes, times, bands, channels = values.shape
    shape = times // layer.stride[0], (bands - layer.kernel[1]) // layer.stride[1] + 1, width_of(layer)
    fields = *values.shape, *shape, *layer.kernel, *layer.stride, layer.depthwise, not layer.linear
    return np.array(fields, np.intc), (scenes, *shape), aligned(*shape[:2], *layer.kernel, channels)


class Network:
    """Each layer's weights are one matrix: the kernel's rows, and then the bias."""

    def __init__(self, layers: Layers, weights: Weights) -> None:
        self.layers = layers
        self.shapes = [own["kernel"].shape for own in weights]
        self.matrices: list[Floats] = [
            np.vstack([np.reshape(np.asarray(own["kernel"]), (-1, len(own["bias"]))), own["bias"]])
            for own in weights
        ]
        self.slopes: list[Floats] = []
        self.values: list[Floats] = []

    @property
    def weights(self) -> Weights:
        return [
            {"kernel": matrix[:-1].reshape(shape), "bias": matrix[-1]}
            for matrix, shape in zip(self.matrices, self.shapes, strict=True)
        ]

    def kernel(self, index: int) -> Floats:
        shape = self.shapes[index]
        kernel = self.matrices[index][:-1].reshape(shape)
        return padded(kernel, *shape[:2], whole_lanes(shape[2]), width_of(self.layers[index]))

    def forward(self, inputs: ArrayLike) -> Floats:
        """The same as `network.output`."""
        *sizes, channels = np.shape(inputs)
        values = self.values = [padded(inputs, *sizes, whole_lanes(channels))]
        for index, layer in enumerate(self.layers):
            fields, shape, scratch = geometry(layer, values[-1])
            kernel, bias = self.kernel(index), padded(self.matrices[index][-1], shape[-1])
            result, residual = aligned(*shape), values[-2] if layer.residual else None
            kernels().forward(*pointers(fields, values[-1], kernel, bias, residual, result, scratch))
            values.append(result)
        return values[-1][..., : self.layers[-1].channels]

    def backward(self, output_slope: ArrayLike, to_inputs: bool = False) -> Floats:
        """Sets `slopes` for the last `forward`. With `to_inputs`, it returns the slope of the inputs."""
        slope = later = padded(output_slope, *self.values[-1].shape)
        self.slopes = []
        for index, layer in reversed(list(enumerate(self.layers))):
            inputs, result = self.values[index : index + 2]
            fields, _, scratch = geometry(layer, inputs)
            kernel = self.kernel(index)
            kernel_slope, bias_slope = zeros(*kernel.shape), zeros(kernel.shape[-1])
            if not layer.depthwise:
                kernel = padded(np.moveaxis(kernel, 3, 0), kernel.shape[3], *kernel.shape[:3])
            is_bypassed = any(after.residual for after in self.layers[index + 1 : index + 2])
            earlier = later if is_bypassed else zeros(*inputs.shape)
            wanted = earlier if index > 0 or to_inputs else None
            kernels().backward(
                *pointers(fields, inputs, kernel, result, slope, kernel_slope, bias_slope, wanted, scratch)
            )
            rows = kernel_slope[tuple(map(slice, self.shapes[index]))].reshape(-1, layer.channels)
            self.slopes.insert(0, np.vstack([rows, bias_slope[: layer.channels]]))
            later, slope = slope, earlier
        return slope[..., : self.shapes[0][2]]
