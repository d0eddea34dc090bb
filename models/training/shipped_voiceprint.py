"""Trains the network that tells voices apart in personal phrases. See models/sounds/README.md."""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from common.fit import Parts, Schedule, fit
from common.frontend import CHANNELS, STRIDE, features_of
from common.network import Arrays
from numpy.typing import NDArray
from voice.corpus import read_audio
from voice.validate import outputs_of

Steps = NDArray[np.int8]

# As in aus_enrollments.h, aus_voiceprint_weights.h and aus_speech_history.c.
SOUNDS, UNITS, TRAITS = 32, 64, 32
UTTERANCE_RANGE, TIMBRE_RANGE, WEIGHT_SHIFT = 60, 100, 7
# These bring an enrolled step's sounds and timbre near to 1.
INPUT_SCALES = np.repeat(np.array([1 / 32, 1 / 20], np.float32), SOUNDS)
WORD_STEPS = 12
MOST_STEPS_OF_SPEAKER = 250
PAIRS_OF_SPEAKER = 40
SCHEDULE = Schedule(updates=8000, peak_rate=6e-3, batch=96, weight_decay=0.05)


class Sounds:
    """The `sounds` model, with the tables of its manifest."""

    def __init__(self, folder: Path) -> None:
        manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        self.model, self.delay = (folder / manifest["model"]).read_bytes(), manifest["delay_steps"]
        self.silence, self.centre = np.array(manifest["silence"]) / 127, np.array(manifest["level_centre"])
        self.timbres = np.array(manifest["timbre_weights"]).T / 2**WEIGHT_SHIFT

    def spoken_steps(self, path: Path) -> Steps:
        """Each row is a step's sounds, and then its levels below the recording's peak."""
        audio = np.pad(read_audio(path), (0, 1600))
        sounds = outputs_of(self.model, audio)[self.delay :]
        sounds /= np.linalg.norm(sounds, axis=1, keepdims=True) + 1e-9
        levels = features_of(audio)[: len(sounds) * STRIDE].reshape(-1, STRIDE, CHANNELS).mean(1)
        levels -= levels.max()
        is_spoken = (sounds @ self.silence < 0.5) & (levels.max(1) > -UTTERANCE_RANGE)
        return np.rint(np.hstack([127 * sounds, levels])[is_spoken].clip(-128, 127)).astype(np.int8)

    def varied(self, pairs: jax.Array, key: jax.Array) -> jax.Array:
        """Steps as an enrollment holds them. A pair shares a new microphone, which is held in two ways."""
        keys, bands = iter(jax.random.split(key, 8)), jnp.arange(CHANNELS)

        def uniform(low: float, high: float, values: int = 1) -> jax.Array:
            return jax.random.uniform(next(keys), (len(pairs), values, 1, 1), minval=low, maxval=high)

        levels = pairs[..., SOUNDS:] + uniform(0, 6) * jnp.cos(bands * uniform(0.03, 0.4) + uniform(0, 6.3))
        levels += uniform(-3, 3, 2) * jnp.cos(bands * uniform(0.03, 0.3, 2) + uniform(0, 6.3, 2))
        is_telephone = uniform(0, 1) < 0.15
        levels -= is_telephone * 25 * jax.nn.relu(bands - 30)
        shape = jnp.maximum(levels - levels.max((2, 3), keepdims=True), -TIMBRE_RANGE)
        steps = jnp.concatenate([pairs[..., :SOUNDS], (shape - self.centre) @ self.timbres], -1)
        # An enrollment is a mean of takes, and so is smoother than what is heard.
        return steps.at[:, 0, 1:].set((steps[:, 0, 1:] + steps[:, 0, :-1]) / 2)


def voices(datasets: Path, gathered: Path, sounds: Sounds) -> list[Steps]:
    """The speech of each speaker who has said three words' worth."""
    files = [(path.parent.name, path) for path in sorted(gathered.glob("speech/*/*/*.flac"))]
    files += [(path.stem.split("_")[-3], path) for path in sorted(datasets.glob("audio/commands/train/*/*"))]
    said: dict[str, list[Steps]] = defaultdict(list)
    for speaker, path in files:
        if sum(map(len, said[speaker])) <= MOST_STEPS_OF_SPEAKER:
            said[speaker].append(sounds.spoken_steps(path))
    return [steps for steps in map(np.concatenate, said.values()) if len(steps) >= 3 * WORD_STEPS]


def pairs_of(steps: Steps, rng: np.random.Generator) -> Steps:
    """Pairs of word-long stretches that do not overlap."""
    first = rng.integers(len(steps), size=PAIRS_OF_SPEAKER)
    second = first + rng.integers(WORD_STEPS, len(steps) - WORD_STEPS + 1, size=PAIRS_OF_SPEAKER)
    return steps[(np.stack([first, second], 1)[..., None] + np.arange(WORD_STEPS)) % len(steps)]


def voiceprint(parts: Parts, steps: jax.Array) -> jax.Array:
    units, traits = parts["network"]
    pooled = jax.nn.relu(steps * INPUT_SCALES @ units["kernel"] + units["bias"]).mean(-2)
    values = pooled @ traits["kernel"] + traits["bias"]
    return jnp.asarray(values / jnp.linalg.norm(values, axis=-1, keepdims=True))


def train(speakers: list[Steps], sounds: Sounds) -> Parts:
    def loss_of(parts: Parts, batch: Arrays, key: jax.Array, _: jax.Array) -> jax.Array:
        """Each stretch must pick its partner from among the batch's."""
        prints = voiceprint(parts, sounds.varied(batch["features"].astype(jnp.float32), key))
        likeness = 15 * prints[:, 0] @ prints[:, 1].T
        partners = jnp.arange(len(prints))
        return optax.softmax_cross_entropy_with_integer_labels(
            jnp.stack([likeness, likeness.T]), jnp.stack([partners, partners])
        ).mean()

    rng = np.random.default_rng(0)
    network = [
        {"kernel": jnp.asarray(rng.normal(0, inputs**-0.5, (inputs, outputs))), "bias": jnp.zeros(outputs)}
        for inputs, outputs in ((len(INPUT_SCALES), UNITS), (UNITS, TRAITS))
    ]
    pairs = np.concatenate([pairs_of(steps, rng) for steps in speakers])
    return fit({"network": network}, loss_of, {"features": pairs}, SCHEDULE, seed=1)


def c_source(parts: Parts) -> str:
    """A cosine ignores a scale that all the traits share, so only the units keep theirs."""
    units, traits = jax.tree.map(np.asarray, parts["network"])
    weights = units["kernel"].T * INPUT_SCALES
    unit_scales, trait_scales = (np.abs(rows).max(1) / 127 for rows in (weights, traits["kernel"]))

    def whole(values: NDArray[np.floating]) -> str:
        return "{" + ", ".join(str(round(value)) for value in values) + "}"

    rows = "".join(
        f"{{{whole(weights[at] / unit_scales[at])}, {round(units['bias'][at] / unit_scales[at])},"
        f" {unit_scales[at] * trait_scales[at]:.5e}f, {whole(traits['kernel'][at] / trait_scales[at])}}},\n"
        for at in range(UNITS)
    )
    biases = ", ".join(f"{bias:.5e}f" for bias in traits["bias"])
    return (
        "/* Generated by models/training/shipped_voiceprint.py. models/sounds credits the data. */\n"
        '#include "aus_voiceprint_weights.h"\n\n'
        f"const struct aus_voiceprint_unit aus_voiceprint_units[AUS_VOICEPRINT_UNITS] = {{\n{rows}}};\n\n"
        f"const float aus_voiceprint_biases[AUS_VOICEPRINT_TRAITS] = {{{biases}}};\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="the folder that holds audio/commands/train")
    parser.add_argument("gathered", type=Path, help="the folder that holds speech")
    parser.add_argument("out", type=Path, help="the C file to write")
    arguments = parser.parse_args()

    sounds = Sounds(Path(__file__).parents[1] / "sounds")
    speakers = voices(arguments.datasets, arguments.gathered, sounds)
    arguments.out.write_text(c_source(train(speakers, sounds)), encoding="utf-8")


if __name__ == "__main__":
    main()
