"""usage: beside_litert.py MODEL INPUTS PROGRAM...

Prints the seconds of processor time that all the inputs take: in LiteRT with XNNPACK on one thread, and in
PROGRAM with each value of AUSCULT_KERNELS. They take turns, and each figure is the median of its rounds.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time

import numpy as np
from ai_edge_litert.interpreter import Interpreter

ROUNDS = 5


def litert_seconds(model: str, inputs: str) -> float:
    interpreter = Interpreter(model, num_threads=1)
    interpreter.allocate_tensors()
    [port] = interpreter.get_input_details()
    seconds = 0.0
    for tensor in np.fromfile(inputs, port["dtype"]).reshape(-1, *port["shape"]):
        interpreter.set_tensor(port["index"], tensor)
        start = time.process_time()
        interpreter.invoke()
        seconds += time.process_time() - start
    return seconds


def program_seconds(command: list[str], kernels: str) -> float:
    """The whole process counts, with its start and the reading of its inputs."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, env={**os.environ, "AUSCULT_KERNELS": kernels})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(model: str, inputs: str, *command: str) -> None:
    rounds = [
        {
            "litert": litert_seconds(model, inputs),
            "best": program_seconds(list(command), ""),
            "avx2": program_seconds(list(command), "avx2"),
        }
        for _ in range(ROUNDS)
    ]
    medians = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    print(json.dumps({**medians, "portable": program_seconds(list(command), "portable")}))


if __name__ == "__main__":
    main(*sys.argv[1:])
