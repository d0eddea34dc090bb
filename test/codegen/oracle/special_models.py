"""Prints models of one kind that the random models leave out, in the same form."""

import json
import sys
from collections.abc import Callable

import numpy as np
from builder import Builder, Tensor
from flatbuffers import flexbuffers
from random_models import make
from tflite_micro.tensorflow.lite.micro.python import schema_py_generated as schema


def named(b: Builder) -> list[Tensor]:
    """A running total. The signature names all but one output, whose tensor has an awkward name."""
    past, x = b.input(b.tensor([3], "int8", 1 / 16, -5)), b.input(b.tensor([3], "int8", 1 / 64, 3))
    total = b.operator("ADD", [x, past], b.tensor([3], "int8", 1 / 32, 7), "Add")
    same = b.operator("RESHAPE", [x, b.integers([1, 3])], b.like(x, [1, 3]))
    for index, tensor in enumerate(b.graph.tensors):
        tensor.name = f"Call*/:{index}"

    def entry(name: str, tensor: Tensor) -> schema.TensorMapT:
        result = schema.TensorMapT()
        result.name, result.tensorIndex = name, tensor.index
        return result

    signature = schema.SignatureDefT()
    signature.inputs, signature.outputs = [entry("x", x), entry("past", past)], [entry("total", total)]
    b.model.signatureDefs = [signature]
    return [total, same]


def signal(
    b: Builder, name: str, inputs: list[Tensor], outputs: list[Tensor], **options: int
) -> list[Tensor]:
    code = schema.OperatorCodeT()
    code.builtinCode = code.deprecatedBuiltinCode = schema.BuiltinOperator.CUSTOM
    code.customCode = f"Signal{name}"
    operator = schema.OperatorT()
    operator.opcodeIndex = len(b.model.operatorCodes)
    operator.inputs, operator.outputs = [each.index for each in inputs], [each.index for each in outputs]
    operator.customOptions = np.frombuffer(flexbuffers.Dumps(options), np.uint8)
    b.model.operatorCodes.append(code)
    b.graph.operators.append(operator)
    return outputs


def transforms(b: Builder) -> list[Tensor]:
    """Integer transforms both ways, of lengths with and without a stage of radix 2."""
    outputs = []
    for name in ("int16", "int32"):
        outputs += there_and_back(b, name)
    return outputs


def there_and_back(b: Builder, type_name: str = "float32") -> list[Tensor]:
    size, rows = 2 ** b.integer(3, 9), b.integer(1, 2)
    options = {"T": getattr(schema.TensorType, type_name.upper()), "fft_length": size}
    samples = b.input(b.tensor([rows, b.pick(size, size - 3)], type_name))
    if type_name == "int32":  # TensorFlow Lite Micro's sums overflow at full scale.
        samples = b.operator("DIV", [samples, b.integers([4])], b.like(samples), "Div")
    bins = signal(b, "Rfft", [samples], [b.tensor([rows, size + 2], type_name)], **options)
    return bins + signal(b, "Irfft", bins, [b.tensor([rows, size], type_name)], **options)


def features(b: Builder) -> list[Tensor]:
    """From samples to the levels of four bands, with other settings than speech models have."""

    def shorts(values: object) -> Tensor:
        return b.tensor(np.shape(np.asarray(values)), "int16", data=np.asarray(values))

    def bands(type_name: str = "uint32") -> Tensor:
        return b.tensor([4], type_name)

    samples = b.input(b.tensor([32], "int16"))
    windowed = signal(
        b, "Window", [samples, shorts(b.values([32], "int16"))], [b.like(samples)], shift=b.integer(14, 24)
    )
    scaled, bits = signal(b, "FftAutoScale", windowed, [b.like(samples), b.tensor([], "int32")])
    power = signal(b, "Energy", [scaled], [b.tensor([16], "uint32")], start_index=1, end_index=16)
    weights = [shorts(b.random.integers(0, b.pick(2, 4096), 15)) for _ in range(2)]
    runs = [shorts(np.arange(1, 16, 3)), shorts(np.arange(0, 15, 3)), shorts([3] * 5)]
    sums = signal(b, "FilterBank", power + weights + runs, [bands("uint64")], num_channels=4)
    roots = signal(b, "FilterBankSquareRoot", [*sums, bits], [bands()])
    settings = {
        name: b.integer(0, 8000)
        for name in (
            "smoothing",
            "one_minus_smoothing",
            "alternate_smoothing",
            "alternate_one_minus_smoothing",
            "min_signal_remaining",
        )
    }
    settings |= {
        "clamping": b.chance(0.5),
        "num_channels": 4,
        "smoothing_bits": b.integer(0, 10),
        "spectral_subtraction_bits": 14,
    }
    cleaned = signal(b, "FilterBankSpectralSubtraction", roots, [bands(), bands()], **settings)
    gains = shorts(b.random.integers(0, 2000, 125))
    ratios = signal(b, "PCAN", [*cleaned, gains], [bands()], snr_shift=b.integer(4, 12))
    logs = signal(
        b,
        "FilterBankLog",
        ratios,
        [bands("int16")],
        input_correction_bits=b.integer(0, 3),
        output_scale=b.pick(64, 1600),
    )
    return [scaled, *roots, *cleaned, *ratios, *logs]


def streams(b: Builder) -> list[Tensor]:
    def where_valid(values: Tensor, is_valid: Tensor) -> list[Tensor]:
        zeros = b.like(values, data=np.zeros(values.shape))
        return [b.operator("SELECT_V2", [is_valid, values, zeros], b.like(values)), is_valid]

    step, frames, size = b.integer(1, 4), b.integer(1, 3), b.integer(4, 11)
    x, row = b.input(b.tensor([2, frames * step], "int16")), b.input(b.tensor([3], "int16"))
    late = signal(b, "Delay", [x], [b.like(x)], delay_length=b.integer(0, 9))
    results = [b.tensor([2, frames, size], "int16"), b.tensor([], "bool")]
    framed = where_valid(
        *signal(b, "Framer", late, results, frame_size=size, frame_step=step, prefill=b.chance(0.5))
    )
    added = signal(b, "OverlapAdd", framed[:1], [b.like(x)], T=schema.TensorType.INT16, frame_step=step)
    before, after = b.integer(0, 2), b.integer(0, 2)
    results = [b.tensor([3 * (before + after + 1)], "int16"), b.tensor([], "bool")]
    context = {"stacker_left_context": before, "stacker_right_context": after}
    stacked = signal(
        b, "Stacker", [row], results, num_channels=3, stacker_step=b.integer(1, before + after + 1), **context
    )
    return late + framed + added + where_valid(*stacked)


KINDS: dict[str, Callable[[Builder], list[Tensor]]] = {
    "named": named,
    "transforms": transforms,
    "float transforms": there_and_back,
    "features": features,
    "streams": streams,
}

if __name__ == "__main__":
    for seed in range(int(sys.argv[2])):
        print(json.dumps(make(seed, KINDS[sys.argv[1]], inferences=12)))
