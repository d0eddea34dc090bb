"""Trains the shipped `speech` model, for voice activity. See models/speech/README.md."""

import argparse
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from activity.recordings import recordings
from activity.scenes import RoomDirector
from common.backprop import Network
from common.export import streaming_model
from common.fit import distorted
from common.frontend import STRIDE, Scenes
from common.network import Layer, Weights, blocks, initial_weights, normalising, real_input
from common.parallel import Progress
from common.soap import Soap
from scipy import special
from voice.scenes import make_scenes

LAYERS = (Layer(8, (5, 5), (STRIDE, 2)), Layer(32, (1, 18)), *blocks(32, 5, 9, 13), Layer(2, linear=True))
SCENES = 40_000
UPDATES = 18_000
BATCH = 32


def train(scenes: Scenes) -> Weights:
    rng, progress = np.random.default_rng(2), Progress("Training", UPDATES)
    start = normalising(
        LAYERS, initial_weights(LAYERS, 1, rng), real_input(jnp.asarray(scenes["features"][:200]))
    )
    network = Network(LAYERS, start[1])
    optimiser = Soap([network], UPDATES, peak_rate=4e-3, weight_decay=0.02)
    varied = jax.jit(lambda features, seed: distorted(features, jax.random.key(seed)))
    recent = 0.0
    for count in range(1, UPDATES + 1):
        chosen = rng.integers(len(scenes["features"]), size=BATCH)
        speech = scenes["speech"][chosen]
        logits = network.forward(varied(scenes["features"][chosen], count))[:, :, 0]
        error = special.expit(logits[..., 1] - logits[..., 0]) - speech
        network.backward(np.stack([-error, error], -1)[:, :, None] / error.size)
        optimiser.update()
        recent += (float(np.abs(error).mean()) - recent) / min(count, 300)
        progress.show(count, f", error {recent:.3f}")
    return network.weights


def report(weights: Weights, scenes: Scenes) -> str:
    logits = Network(LAYERS, weights).forward(real_input(jnp.asarray(scenes["features"])))[:, :, 0]
    probability, truth = special.expit(logits[..., 1] - logits[..., 0]), scenes["speech"] > 0
    return "\n".join(
        f"At {threshold}: {(probability[truth] > threshold).mean():.1%} of speech is found, "
        f"and {(probability[~truth] > threshold).mean():.1%} of the rest is taken for it"
        for threshold in (0.3, 0.5, 0.7, 0.85)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="the folder that holds audio and more")
    parser.add_argument("gathered", type=Path, help="the folder that holds speech, sounds and music")
    parser.add_argument("out", type=Path, help="the .tflite file to write")
    arguments = parser.parse_args()

    training, validation = recordings(arguments.datasets, arguments.gathered)
    scenes = make_scenes(RoomDirector(training), SCENES, seed=1)
    held_out = make_scenes(RoomDirector(validation), 1000, seed=2)
    weights = train(scenes)
    arguments.out.write_bytes(streaming_model(LAYERS, weights, scenes["features"][:400]))
    print(report(weights, held_out))


if __name__ == "__main__":
    main()
