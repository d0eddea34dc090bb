"""Trains the shipped heart-rate estimator. See models/heart/README.md."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from ai_edge_litert import schema_py_generated as tflite
from common.export import Graph, convolve, holding, model_bytes, new_model
from common.frontend import Features
from common.network import Layer
from common.parallel import Progress, in_parallel
from heart.examples import Example, made_up, read_exercises, varied
from heart.frontend import FEATURES, RATES
from heart.movement import read_recordings
from heart.randomness import Floats
from heart.tracker import (
    INPUT_SCALE,
    OUTPUT_SCALE,
    RIGHT_BPM,
    Estimator,
    activations,
    estimates,
    loss_of,
    untrained,
)

SCENES = 2100
VARIANTS = 30
UPDATES = 10_000
# A batch is this many stretches of made-up scenes and of recordings, each of so many windows.
MADE_UP, RECORDED, WINDOWS = 10, 2, 40
CALIBRATION_SCENES = 200


@dataclass(frozen=True)
class Examples:
    features: Features
    rates: Floats

    @staticmethod
    def of(examples: list[Example]) -> "Examples":
        return Examples(np.stack([each[0] for each in examples]), np.stack([each[1] for each in examples]))

    def draw(self, rng: np.random.Generator, count: int) -> Example:
        """A fifth of the stretches begin where the scene does, when the first windows are short."""
        scenes, length = self.rates.shape
        starts = np.maximum(rng.integers(-20, length - WINDOWS + 1, (count, 1)), 0)
        chosen = rng.integers(scenes, size=(count, 1)), starts + np.arange(WINDOWS)
        return self.features[chosen], self.rates[chosen]


def fit(scenes: Examples, recorded: Examples, updates: int) -> Estimator:
    rng = np.random.default_rng(0)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.adamw(
            optax.warmup_cosine_decay_schedule(0, 0.012, 40, updates),
            b2=0.98,
            weight_decay=0.02,
            mask=lambda weights: jax.tree.map(lambda array: array.ndim > 2, weights),
        ),
    )

    @jax.jit
    def update(
        estimator: Estimator, state: optax.OptState, features: jax.Array, rates: jax.Array
    ) -> tuple[Estimator, optax.OptState]:
        changes, state = optimiser.update(jax.grad(loss_of)(estimator, features, rates), state, estimator)
        return optax.apply_updates(estimator, changes), state

    estimator, progress = untrained(rng), Progress("Training", updates)
    state = optimiser.init(estimator)
    for count in range(1, updates + 1):
        made_up_batch, recorded_batch = scenes.draw(rng, MADE_UP), recorded.draw(rng, RECORDED)
        features = np.concatenate([made_up_batch[0], recorded_batch[0]])
        rates = np.concatenate([made_up_batch[1], recorded_batch[1]])
        estimator, state = update(estimator, state, features, rates)
        progress.show(count)
    return estimator


def calibration(estimator: Estimator, scenes: Examples) -> float:
    """The factor on the odds by which a doubtful rate is right as often as its confidence says."""
    bpm, confidence = map(np.asarray, estimates(estimator, jnp.asarray(scenes.features)))
    doubtful = (confidence > 0.15) & (confidence < 0.85) & ~np.isnan(scenes.rates)
    right, odds = (np.abs(bpm - scenes.rates) <= RIGHT_BPM)[doubtful].mean(), np.geomspace(0.25, 4, 200)
    raised = odds[:, None] * confidence[doubtful]
    return float(odds[np.abs((raised / (raised + 1 - confidence[doubtful])).mean(1) - right).argmin()])


def network_model(estimator: Estimator, samples: Features) -> bytes:
    """As an int8 .tflite. `samples` are windows, which set each tensor's range."""
    model = new_model()
    graph = Graph(model, "likelihood")
    source = graph.tensor((1, RATES, 1, FEATURES), INPUT_SCALE, 0)
    graph.subgraph.inputs = [source.index]
    for own, seen in zip(
        estimator.network, activations(estimator.network, jnp.asarray(samples)), strict=True
    ):
        is_last = own is estimator.network[-1]
        shape = (1, RATES, 1, seen.shape[-1])
        result = graph.tensor(shape, OUTPUT_SCALE, 0) if is_last else holding(graph, seen, shape)
        convolve(graph, source, result, Layer(shape[-1], linear=is_last), own, tflite.Padding.SAME)
        source = result
    graph.subgraph.outputs = [source.index]
    return model_bytes(model)


def save(estimator: Estimator, samples: Examples, folder: Path) -> None:
    changes = {name: np.float64(chance).round(8).tolist() for name, chance in estimator.changes().items()}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "changes.json").write_text(
        json.dumps({**changes, "odds": round(calibration(estimator, samples), 3)})
    )
    (folder / "likelihood.tflite").write_bytes(
        network_model(estimator, samples.features[:, ::8].reshape(-1, RATES, FEATURES))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "heart")
    parser.add_argument("--leave-out", nargs="*", default=[], help="people of wrist-exercise, such as s2")
    parser.add_argument("--scenes", type=int, default=SCENES)
    parser.add_argument("--updates", type=int, default=UPDATES)
    options = parser.parse_args()
    recordings, exercises = read_recordings(options.datasets), read_exercises(options.datasets)
    seeds = range(options.scenes + CALIBRATION_SCENES)
    scenes = list(in_parallel("Making scenes", lambda seed: made_up(seed, recordings), seeds))
    recorded = [
        varied(100 * index + variant, exercise)
        for index, exercise in enumerate(exercises)
        if exercise.person not in options.leave_out
        for variant in range(VARIANTS)
    ]
    estimator = fit(Examples.of(scenes[CALIBRATION_SCENES:]), Examples.of(recorded), options.updates)
    some_recorded = recorded[:: len(recorded) * MADE_UP // (CALIBRATION_SCENES * RECORDED)]
    save(estimator, Examples.of(scenes[:CALIBRATION_SCENES] + some_recorded), options.out)


if __name__ == "__main__":
    main()
