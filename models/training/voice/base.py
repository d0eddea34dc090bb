"""The float weights that every trained model starts from. `shipped_commands.py` makes them."""

from pathlib import Path

import numpy as np
from common.network import TRUNK, Layer, Weights

PATH = Path(__file__).parents[1] / "base.npz"
SOUND_COUNT = 32
# This layer says which speech sound the trunk hears, and little of whose voice it is.
SOUNDS = (Layer(SOUND_COUNT, linear=True),)
LAYERS = TRUNK + SOUNDS


def save(weights: Weights, path: Path = PATH) -> None:
    arrays = {
        f"{name}{at}": np.asarray(own[name], np.float32) for at, own in enumerate(weights) for name in own
    }
    np.savez_compressed(path, allow_pickle=False, **arrays)


def load(path: Path = PATH) -> Weights:
    with np.load(path) as file:
        layers = range(len(file.files) // 2)
        return [{name: file[f"{name}{at}"] for name in ("kernel", "bias")} for at in layers]
