"""Trains fall.tflite on synthetic impacts. Usage: python train_falls.py"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

SEED = 1
FRAMES = 156  # 3 s at 52 Hz.
SECONDS = np.arange(FRAMES) / 52 - 1  # The impact is at 0, and the device runs the model 2 s after it.
Window = NDArray[np.float32]
rng = np.random.default_rng(SEED)


def impact(drops: bool, rests: bool) -> Window:
    """The size of acceleration in g. A jump drops but goes on moving; a knock has no drop."""
    t = SECONDS + rng.uniform(-0.15, 0.15)
    sway = rng.uniform(0.2, 0.7) * np.sin(2 * np.pi * rng.uniform(1, 3) * t + rng.uniform(0, 2 * np.pi))
    size = 1 + sway * np.where(t < 0, rng.choice([0, 0.5, 1]), not rests)
    if drops:
        size[(t > -rng.uniform(0.3, 0.6)) & (t < 0)] = rng.uniform(0, 0.4)
    size += rng.uniform(2, 6) * np.exp(-((t / rng.uniform(0.02, 0.07)) ** 2))
    return np.abs(size + rng.normal(0, rng.uniform(0, 0.05), FRAMES)).astype(np.float32)


def examples(count: int) -> tuple[Window, NDArray[np.bool_]]:
    """Windows, and whether each is a fall."""
    kinds = rng.random((count, 2)) < 0.7
    return np.stack([impact(drops, rests) for drops, rests in kinds]), kinds[:, 0] & kinds[:, 1]


def main() -> None:
    tf.keras.utils.set_random_seed(SEED)
    layers = tf.keras.layers
    model = tf.keras.Sequential(
        [
            layers.Input((FRAMES,)),
            layers.Reshape((FRAMES, 1, 1)),
            layers.Conv2D(8, (8, 1), strides=(4, 1), activation="relu"),
            layers.MaxPool2D((6, 1)),
            layers.Flatten(),
            layers.Dense(1, activation="sigmoid"),
        ]
    )
    model.compile(tf.keras.optimizers.Adam(0.01), "binary_crossentropy", metrics=["accuracy"])
    windows, falls = examples(4000)
    model.fit(windows, falls, batch_size=64, epochs=20, verbose=0)
    print(f"Right on new synthetic windows: {model.evaluate(*examples(1000), verbose=0)[1]:.1%}")

    def typical_inputs() -> Iterator[list[Window]]:
        return ([window[None]] for window in windows[:300])

    converter = tf.lite.TFLiteConverter.from_keras_model(model)
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = typical_inputs
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = converter.inference_output_type = tf.int8
    Path(__file__).with_name("fall.tflite").write_bytes(converter.convert())


if __name__ == "__main__":
    main()
