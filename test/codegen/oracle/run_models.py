"""Runs models in TensorFlow Lite Micro. For each PATH, reads PATH.tflite and PATH.in, and writes PATH.out."""

import sys
from pathlib import Path

import numpy as np
from tflite_micro.python.tflite_micro import runtime
from tflite_micro.tensorflow.lite.micro.python import schema_py_generated as schema


def run(model: bytes, inputs: bytes) -> bytes:
    graph = schema.Model.GetRootAs(model, 0).Subgraphs(0)
    interpreter = runtime.Interpreter.from_bytes(model, arena_size=1 << 24)
    outputs, offset = b"", 0
    while offset < len(inputs):
        for position in range(graph.InputsLength()):
            details = interpreter.get_input_details(position)
            values = np.frombuffer(inputs, details["dtype"], int(np.prod(details["shape"])), offset)
            interpreter.set_input(values.reshape(details["shape"]), position)
            offset += values.nbytes
        interpreter.invoke()
        for position in range(graph.OutputsLength()):
            outputs += interpreter.get_output(position).tobytes()
    return outputs


if __name__ == "__main__":
    for path in sys.argv[1:]:
        results = run(Path(f"{path}.tflite").read_bytes(), Path(f"{path}.in").read_bytes())
        Path(f"{path}.out").write_bytes(results)
