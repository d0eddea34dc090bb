"""The speech and sounds that every trained model learns to ignore. `shipped_bank.py` makes the file.

It holds features and no audio, as the rounded cosine transform of each block of frames.
"""

import io
import lzma
from pathlib import Path

import numpy as np
from common.frontend import CHANNELS, Features
from numpy.typing import NDArray
from scipy import fft

PATH = Path(__file__).parents[1] / "negatives.npz.xz"
BLOCK_FRAMES = 16
# In the features' counts of 0.5 dB. It leaves errors of about 2 dB.
STEP = 24


def packed(features: Features) -> NDArray[np.int16]:
    blocks = features[: len(features) // BLOCK_FRAMES * BLOCK_FRAMES].reshape(-1, BLOCK_FRAMES, CHANNELS)
    waves = fft.dctn(blocks.astype(np.float32), axes=(1, 2), norm="ortho") / STEP
    # Rounding a little towards zero saves much room. Like values lie together, and so compress better.
    return np.asarray(np.trunc(waves + 0.4 * np.sign(waves)), np.int16).transpose(1, 2, 0).copy()


def unpacked(waves: NDArray[np.int16]) -> Features:
    blocks = fft.idctn(waves.transpose(2, 0, 1) * np.float32(STEP), axes=(1, 2), norm="ortho")
    # The grain that rounding took is put back, or smoothness would be a sign of a negative.
    blocks += 2.5 * np.random.default_rng(0).standard_normal(blocks.shape, np.float32)
    return np.asarray(np.rint(blocks).clip(-128, 127), np.int8).reshape(-1, CHANNELS)


def save(parts: dict[str, Features], path: Path = PATH) -> None:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **{name: packed(features) for name, features in parts.items()})
    path.write_bytes(lzma.compress(file.getvalue()))


def load(path: Path = PATH) -> dict[str, Features]:
    with np.load(io.BytesIO(lzma.decompress(path.read_bytes()))) as file:
        return {name: unpacked(file[name]) for name in file.files}
