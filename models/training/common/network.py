"""Networks of causal convolutions, which run over a whole scene here and step by step on a device."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from common.frontend import CHANNELS, STRIDE

Arrays = dict[str, jax.Array]
Weights = list[Arrays]

# Octaves of amplitude, with -128 for silence. By this scale, spot knows to give a model the bands' levels.
INPUT_SCALE = 1 / 12
NORM_EPSILON = 1e-3


@dataclass(frozen=True)
class Layer:
    """A convolution over time and frequency."""

    channels: int
    kernel: tuple[int, int] = (1, 1)
    stride: tuple[int, int] = (1, 1)
    depthwise: bool = False
    linear: bool = False  # with no normalisation and no ReLU
    residual: bool = False  # adds the input of the layer before it

    @property
    def history(self) -> int:
        """The rows of its input that the layer keeps from earlier steps."""
        return self.kernel[0] - self.stride[0]


Layers = tuple[Layer, ...]


def blocks(width: int, *spans: int) -> Layers:
    pairs = (
        (Layer(width, (span, 1), depthwise=True, linear=True), Layer(width, residual=True)) for span in spans
    )
    return tuple(layer for pair in pairs for layer in pair)


def head(width: int, spans: tuple[int, ...], outputs: int) -> Layers:
    return (Layer(width), *blocks(width, *spans), Layer(outputs, linear=True))


# The trunk finds speech sounds in the last 0.45 s. Its first two layers share their weights across
# frequency, which a small corpus needs.
TRUNK_WIDTH = 64
TRUNK = (
    Layer(16, (5, 5), (STRIDE, 2)),
    Layer(24, (3, 3), (1, 2)),
    Layer(TRUNK_WIDTH, (1, 8)),
    *blocks(TRUNK_WIDTH, 5, 5, 5),
)


def initial_weights(layers: Layers, inputs: int, rng: np.random.Generator) -> Weights:
    weights = []
    for layer in layers:
        shape = (*layer.kernel, 1 if layer.depthwise else inputs, layer.channels)
        kernel = jnp.asarray(rng.normal(0, np.prod(shape[:3]) ** -0.5, shape), jnp.float32)
        gain = jnp.full(layer.channels, 0.5 if layer.residual else 1.0, jnp.float32)
        weights.append({"kernel": kernel, "gain": gain, "bias": jnp.zeros(layer.channels)})
        inputs = layer.channels
    return weights


def convolve(layer: Layer, values: jax.Array, kernel: jax.Array) -> jax.Array:
    """The axes of the values are scene, time, frequency and channel."""
    steps = values.shape[1]
    values = jnp.pad(values, ((0, 0), (layer.history, 0), (0, 0), (0, 0)))
    if layer.depthwise:
        # On a CPU this is many times faster than a grouped convolution.
        return jnp.asarray(
            sum(values[:, tap : tap + steps] * kernel[tap, 0, 0] for tap in range(len(kernel)))
        )
    if layer.kernel == (1, values.shape[2]):
        return (values.reshape(-1, kernel[..., 0].size) @ kernel.reshape(-1, layer.channels)).reshape(
            -1, steps, 1, layer.channels
        )
    return jax.lax.conv_general_dilated(
        values, kernel, layer.stride, "VALID", dimension_numbers=("NHWC", "HWIO", "NHWC")
    )


def real_input(features: jax.Array) -> jax.Array:
    return ((features.astype(jnp.float32) + 128) * INPUT_SCALE).reshape(len(features), -1, CHANNELS, 1)


def activate(layer: Layer, values: jax.Array, inputs: list[jax.Array]) -> jax.Array:
    values = values + inputs[-2] if layer.residual else values
    return values if layer.linear else jax.nn.relu(values)


def normalising(layers: Layers, weights: Weights, values: jax.Array) -> tuple[jax.Array, Weights]:
    """The output under batch normalisation, and the plain weights that give the same on this batch."""
    folded, inputs = [], [values]
    for layer, own in zip(layers, weights, strict=True):
        values = convolve(layer, inputs[-1], own["kernel"])
        gain, bias = jnp.ones(layer.channels), own["bias"]
        if layer.depthwise:
            bias = jnp.zeros(layer.channels)
        elif not layer.linear:
            rows = values.reshape(-1, layer.channels)
            mean = rows.mean(0)
            gain = own["gain"] * jax.lax.rsqrt((rows**2).mean(0) - mean**2 + NORM_EPSILON)
            bias = bias - mean * gain
        inputs.append(activate(layer, values * gain + bias, inputs))
        folded.append({"kernel": own["kernel"] * gain, "bias": bias})
    return inputs[-1], folded


def trace(layers: Layers, folded: Weights, values: jax.Array) -> list[tuple[jax.Array, jax.Array]]:
    """For each layer, its convolution's result and its output."""
    results, inputs = [], [values]
    for layer, own in zip(layers, folded, strict=True):
        results.append(convolve(layer, inputs[-1], own["kernel"]) + own["bias"])
        inputs.append(activate(layer, results[-1], inputs))
    return list(zip(results, inputs[1:], strict=True))


def output(layers: Layers, folded: Weights, values: jax.Array) -> jax.Array:
    return trace(layers, folded, values)[-1][1]


def merged(linear: Arrays, after: Arrays) -> Arrays:
    """One layer that does the work of two 1×1 layers, of which the first is linear."""
    kernel = after["kernel"][0, 0]
    return {"kernel": linear["kernel"] @ kernel, "bias": linear["bias"] @ kernel + after["bias"]}
