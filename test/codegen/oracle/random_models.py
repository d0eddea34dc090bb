"""Writes seeded random models, with inputs and TensorFlow Lite Micro's outputs, as lines of JSON.

usage: random_models.py FIRST_SEED COUNT
"""

import base64
import json
import sys
from collections.abc import Callable

import numpy as np
from builder import Array, Builder, Tensor
from layout_layers import LAYOUT_LAYERS
from plain_layers import PLAIN_LAYERS
from tflite_micro.python.tflite_micro import runtime
from weighted_layers import WEIGHTED_LAYERS, fused_activation

LAYERS = WEIGHTED_LAYERS + PLAIN_LAYERS + LAYOUT_LAYERS
INFERENCES = 5
LARGEST_TENSOR = 6000


def first_tensor(b: Builder) -> Tensor:
    type_name = b.pick(*["int8"] * 6, "int16", "float32")
    batches = b.pick(1, 1, 1, 1, 1, 2)
    channels = b.pick(1, 3, 8, 16, b.integer(1, 12), b.integer(1, 40))
    shape = b.pick(
        *[[batches, b.integer(1, 14), b.integer(1, 14), channels]] * 4,
        [batches, b.integer(1, 30), 1, channels],
        [1, b.integer(3, 6), b.integer(12, 30), b.integer(1, 12)],
        [batches, b.integer(1, 8), channels],
        [batches, b.pick(b.integer(1, 70), b.integer(1, 1500))],
    )
    if type_name == "int16" and b.chance(0.3):
        return b.input(b.tensor(shape, type_name, 2.0 ** b.integer(-13, -10)))
    return b.input(b.activation(shape, type_name, 4 * b.spread(2)))


def ending(b: Builder, x: Tensor) -> Tensor:
    """Conversions that only make sense last."""
    if x.type == "int8" and b.chance(0.05):
        return b.operator("QUANTIZE", [x], b.tensor(x.shape, "uint8", x.scale, x.zero_point + 128))
    if x.type != "float32" and b.chance(0.05):
        return b.operator("DEQUANTIZE", [x], b.tensor(x.shape, "float32"))
    if x.type != "float32" and b.chance(0.03):
        return b.operator("CAST", [x], b.tensor(x.shape, b.pick("int32", "float32")))
    if x.type == "int8" and len(x.shape) > 1 and b.chance(0.08):
        name, axis = b.pick("Max", "Min"), b.integer(0, len(x.shape) - 1)
        output = b.tensor(np.delete(x.shape, axis), "int32")
        return b.operator(f"ARG_{name.upper()}", [x, b.integers([axis])], output, f"Arg{name}", outputType=2)
    return x


def grow(b: Builder) -> list[Tensor]:
    """A chain of layers with some skips and branches. Gives its outputs."""
    chain, branches = [first_tensor(b)], []
    length = b.pick(1, 2, 3, 4, 6, 9)
    while len(chain) <= length and chain[-1].size <= LARGEST_TENSOR:
        x = chain[-1]
        alike = [other for other in chain[:-1] if (other.shape, other.type) == (x.shape, x.type)]
        if alike and b.chance(0.4):
            other = b.pick(*alike)
            output = b.activation(x.shape, x.type, x.reach + other.reach)
            chain.append(
                b.operator("ADD", [x, other], output, "Add", fusedActivationFunction=fused_activation(b))
            )
            continue
        source = b.pick(*chain) if b.chance(0.1) else x
        following = b.pick(*LAYERS)(b, source)
        if following:
            branches += [x] if source is not x or b.chance(0.15) else []
            chain.append(following)
    return [*dict.fromkeys(branches), ending(b, chain[-1])]


def sample(b: Builder, tensor: Tensor, inference: int) -> Array:
    """Noise, but for one inference at the limits and one at a single limit."""
    values = b.values(tensor.shape, tensor.type)
    if tensor.type == "float32" or inference not in (1, 3):
        return values
    limits = np.iinfo(tensor.type)
    high = values >= 0 if inference == 1 else np.full(tensor.shape, b.chance(0.5))
    return np.where(high, limits.max, limits.min).astype(tensor.type)


def make(
    seed: int, grow: Callable[[Builder], list[Tensor]] = grow, inferences: int = INFERENCES
) -> dict[str, object]:
    b = Builder(seed)
    outputs = grow(b)
    interpreter = runtime.Interpreter.from_bytes(b.finish(outputs), arena_size=1 << 24)
    given, expected = b"", b""
    for inference in range(inferences):
        for position, tensor in enumerate(b.inputs):
            values = sample(b, tensor, inference)
            interpreter.set_input(values, position)
            given += values.tobytes()
        interpreter.invoke()
        expected += b"".join(interpreter.get_output(position).tobytes() for position in range(len(outputs)))
    has_custom = any(code.customCode for code in b.model.operatorCodes)
    if b.chance(0.3) and not has_custom:
        b.forget_sizes()
    files = {"model": b.finish(outputs), "inputs": given, "outputs": expected}
    facts = {"seed": seed, "type": b.inputs[0].type, "operators": b.operator_names}
    return facts | {name: base64.b64encode(content).decode() for name, content in files.items()}


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        print(json.dumps(make(seed)))
