"""Writes a network as an int8 .tflite that takes one step a call and keeps its history in variables."""

from dataclasses import dataclass

import flatbuffers
import jax
import jax.numpy as jnp
import numpy as np
from ai_edge_litert import schema_py_generated as tflite
from numpy.typing import ArrayLike, NDArray

from common.frontend import CHANNELS, STRIDE
from common.network import INPUT_SCALE, Arrays, Layer, Layers, Weights, real_input, trace

Operator, Options, Type = tflite.BuiltinOperator, tflite.BuiltinOptions, tflite.TensorType


@dataclass(frozen=True)
class Tensor:
    index: int
    shape: tuple[int, ...]
    scale: float
    zero_point: int


def new_model() -> tflite.ModelT:
    return tflite.ModelT(version=3, operatorCodes=[], subgraphs=[], buffers=[tflite.BufferT()])


def model_bytes(model: tflite.ModelT) -> bytes:
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


class Graph:
    """Adds tensors and operators to one subgraph of a model."""

    def __init__(self, model: tflite.ModelT, name: str) -> None:
        self.model = model
        self.subgraph = tflite.SubGraphT(tensors=[], inputs=[], outputs=[], operators=[], name=name)
        model.subgraphs.append(self.subgraph)

    def add(self, tensor: tflite.TensorT) -> int:
        self.subgraph.tensors.append(tensor)
        return len(self.subgraph.tensors) - 1

    def tensor(self, shape: tuple[int, ...], scale: float, zero_point: int, kind: int = Type.INT8) -> Tensor:
        quantization = tflite.QuantizationParametersT(scale=[scale], zeroPoint=[zero_point])
        index = self.add(tflite.TensorT(shape=list(shape), type=kind, quantization=quantization))
        return Tensor(index, shape, scale, zero_point)

    def constant(
        self, values: NDArray[np.integer], scales: ArrayLike = (), zero_point: int = 0, axis: int = 0
    ) -> int:
        self.model.buffers.append(tflite.BufferT(data=np.frombuffer(values.tobytes(), np.uint8)))
        kind = Type.INT8 if values.dtype == np.int8 else Type.INT32
        tensor = tflite.TensorT(shape=list(values.shape), type=kind, buffer=len(self.model.buffers) - 1)
        if count := np.size(scales):
            tensor.quantization = tflite.QuantizationParametersT(
                scale=np.asarray(scales, np.float32), zeroPoint=[zero_point] * count, quantizedDimension=axis
            )
        return self.add(tensor)

    def integers(self, *values: int) -> int:
        return self.constant(np.array(values, np.int32))

    def apply(self, code: int, inputs: list[int], outputs: list[int], options: object = None) -> None:
        codes = self.model.operatorCodes
        if all(known.builtinCode != code for known in codes):
            codes.append(tflite.OperatorCodeT(deprecatedBuiltinCode=min(code, 127), builtinCode=code))
        index = [known.builtinCode for known in codes].index(code)
        kind = getattr(Options, type(options).__name__.removesuffix("T")) if options else Options.NONE
        self.subgraph.operators.append(tflite.OperatorT(index, inputs, outputs, kind, options))

    def variable(self, name: str) -> int:
        handle = self.add(tflite.TensorT(shape=[], type=Type.RESOURCE))
        self.apply(Operator.VAR_HANDLE, [], [handle], tflite.VarHandleOptionsT(container="", sharedName=name))
        return handle

    def reshaped(self, source: Tensor, *shape: int) -> Tensor:
        result = self.tensor(shape, source.scale, source.zero_point)
        self.apply(Operator.RESHAPE, [source.index, self.integers(*shape)], [result.index])
        return result


def with_history(step: Graph, start: Graph, name: str, new: Tensor, rows: int) -> Tensor:
    """The last `rows` rows of earlier steps, then the new ones. The rows start as zeros, as in training."""
    _, new_rows, *rest = new.shape
    shape = (1, rows, *rest)
    zeros = start.constant(np.full(shape, new.zero_point, np.int8), [new.scale], new.zero_point)
    start.apply(Operator.ASSIGN_VARIABLE, [start.variable(name), zeros], [])

    handle = step.variable(name)
    old, kept = (step.tensor(shape, new.scale, new.zero_point) for _ in range(2))
    joined = step.tensor((1, rows + new_rows, *rest), new.scale, new.zero_point)
    step.apply(Operator.READ_VARIABLE, [handle], [old.index])
    step.apply(
        Operator.CONCATENATION, [old.index, new.index], [joined.index], tflite.ConcatenationOptionsT(axis=1)
    )
    bounds = [step.integers(0, new_rows, 0, 0), step.integers(*joined.shape), step.integers(1, 1, 1, 1)]
    step.apply(Operator.STRIDED_SLICE, [joined.index, *bounds], [kept.index], tflite.StridedSliceOptionsT())
    step.apply(Operator.ASSIGN_VARIABLE, [handle, kept.index], [])
    return joined


def holding(step: Graph, seen: jax.Array, shape: tuple[int, ...] | None = None) -> Tensor:
    """A tensor for values like those `seen` on sample scenes. By default it holds one step of them."""
    low, high = np.percentile(np.asarray(seen), [0.002, 99.998])
    scale = float(max(high, 1e-3) - min(low, 0)) / 255
    return step.tensor(shape or (1, 1, *seen.shape[2:]), scale, round(-min(low, 0) / scale) - 128)


def convolve(
    step: Graph,
    source: Tensor,
    result: Tensor,
    layer: Layer,
    own: Arrays,
    padding: int = tflite.Padding.VALID,
) -> None:
    relu = not (layer.linear or layer.residual)
    kernel = np.asarray(own["kernel"])
    # The floor keeps a dead channel's bias within 32 bits.
    scales = np.maximum(np.abs(kernel).max((0, 1, 2)), np.abs(kernel).max() / 256) / 127
    whole = np.rint(kernel / scales).astype(np.int8)
    bias = np.rint(np.asarray(own["bias"]) / (scales * source.scale)).astype(np.int32)
    shared = {
        "padding": padding,
        "strideH": layer.stride[0],
        "strideW": layer.stride[1],
        "fusedActivationFunction": tflite.ActivationFunctionType.RELU if relu else 0,
    }
    if layer.depthwise:
        code, options = (
            Operator.DEPTHWISE_CONV_2D,
            tflite.DepthwiseConv2DOptionsT(depthMultiplier=1, **shared),
        )
        weights = step.constant(whole.transpose(2, 0, 1, 3), scales, axis=3)
    else:
        code, options = Operator.CONV_2D, tflite.Conv2DOptionsT(**shared)
        weights = step.constant(whole.transpose(3, 0, 1, 2), scales)
    step.apply(
        code, [source.index, weights, step.constant(bias, scales * source.scale)], [result.index], options
    )


def probabilities_of(step: Graph, logits: Tensor) -> Tensor:
    signed = step.tensor(logits.shape, 1 / 256, -128)
    probabilities = step.tensor(logits.shape, 1 / 256, 0, Type.UINT8)
    if logits.shape[1] == 1:
        step.apply(Operator.LOGISTIC, [logits.index], [signed.index])
    else:
        step.apply(Operator.SOFTMAX, [logits.index], [signed.index], tflite.SoftmaxOptionsT(beta=1.0))
    step.apply(Operator.QUANTIZE, [signed.index], [probabilities.index])
    return probabilities


def one_output(layers: Layers, folded: Weights) -> tuple[Layers, Weights]:
    """For a single phrase: its logit against no phrase's. A model with one output needs no manifest."""
    last = {name: values[..., 1:] - values[..., :1] for name, values in folded[-1].items()}
    return (*layers[:-1], Layer(1, linear=True)), [*folded[:-1], last]


def streaming_model(
    layers: Layers, folded: Weights, samples: NDArray[np.integer], softmax: bool = True
) -> bytes:
    """`samples` are scenes' features, which set each tensor's range."""
    model = new_model()
    step, start = Graph(model, "step"), Graph(model, "start")
    step.apply(Operator.CALL_ONCE, [], [], tflite.CallOnceOptionsT(initSubgraphIndex=1))
    features = step.tensor((1, STRIDE, CHANNELS), INPUT_SCALE, -128)
    inputs = [step.reshaped(features, 1, STRIDE, CHANNELS, 1)]
    seen = trace(layers, folded, real_input(jnp.asarray(samples)))
    for index, (layer, own, (convolved, activated)) in enumerate(zip(layers, folded, seen, strict=True)):
        source, result = inputs[-1], holding(step, activated)
        if layer.history:
            source = with_history(step, start, f"history{index}", source, layer.history)
        if layer.residual:
            branch = holding(step, convolved)
            convolve(step, source, branch, layer, own)
            options = tflite.AddOptionsT(fusedActivationFunction=tflite.ActivationFunctionType.RELU)
            step.apply(Operator.ADD, [inputs[-2].index, branch.index], [result.index], options)
        else:
            convolve(step, source, result, layer, own)
        inputs.append(result)

    result = step.reshaped(inputs[-1], 1, layers[-1].channels)
    result = probabilities_of(step, result) if softmax else result
    step.subgraph.inputs, step.subgraph.outputs = [features.index], [result.index]
    return model_bytes(model)
