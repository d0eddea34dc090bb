"""Prints models of one kind that the random models leave out, in the same form."""

import json
import sys

from builder import Builder, Tensor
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


KINDS = {"named": named}

if __name__ == "__main__":
    for seed in range(int(sys.argv[2])):
        print(json.dumps(make(seed, KINDS[sys.argv[1]], inferences=12)))
