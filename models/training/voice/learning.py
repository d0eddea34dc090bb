"""The loop that teaches a network its phrases, against the hardest negatives that it can find."""

import functools
from dataclasses import dataclass

import jax
import numpy as np
from common.audio import NO_WORD
from common.backprop import Network
from common.fit import distorted
from common.frontend import STRIDE, Scenes
from common.network import Arrays
from common.parallel import Progress
from common.soap import Soap
from numpy.typing import NDArray

from voice.mining import Miner
from voice.naming import naming_loss, retimed
from voice.scenes import STEPS_AFTER_PHRASE
from voice.tape import Negatives, with_noise

UPDATES_BETWEEN_SEARCHES = 60
# The trunk reports a sound this many steps late, so that it has heard what follows.
SOUND_DELAY_STEPS = 3


@dataclass(frozen=True)
class Course:
    """A batch holds `scenes`, `stretches` of any speech, and `mined` negatives, each `steps` long."""

    updates: int
    peak_rate: float
    steps: int
    scenes: int
    stretches: int
    mined: int
    # Each search keeps this many examples from each three minutes. Fewer are harder.
    mined_in_round: int = 12
    weight_decay: float = 0.03


@dataclass(frozen=True)
class Pupil:
    """A layer on the trunk that imitates the teacher. Only with it may the trunk learn too."""

    network: Network
    silence: NDArray[np.int8]
    weight: float


@functools.partial(jax.jit, static_argnames="steps")
def varied(batch: Arrays, noise: jax.Array, steps: int, seed: int) -> Arrays:
    timing, mixing, distortion = jax.random.split(jax.random.key(seed), 3)
    batch = retimed(batch, steps, timing)
    levels = with_noise(batch["features"].astype(np.float32), noise, 0.2, mixing)
    return {**batch, "features": distorted(levels, distortion)}


@jax.jit
@jax.value_and_grad
def naming_slope(logits: jax.Array, batch: Arrays, progress: jax.Array) -> jax.Array:
    return naming_loss(logits[:, :, 0], batch, progress)


@jax.jit
@jax.value_and_grad
def imitation_slope(own: jax.Array, taught: jax.Array, silence: jax.Array) -> jax.Array:
    """The cosine distance from the teacher, in which silence counts for less."""
    own = own[:, SOUND_DELAY_STEPS:, 0]
    taught = taught[:, STRIDE // 2 :: STRIDE][:, :-SOUND_DELAY_STEPS] / 127
    weight = (taught**2).sum(-1) * (1 - 0.85 * jax.nn.relu(taught @ (silence / 127)))
    cosine = (own * taught).sum(-1) * jax.lax.rsqrt((own**2).sum(-1) + 1)
    return (weight * (1 - cosine)).sum() / weight.sum()


def batch_of(scenes: Scenes, miner: Miner, course: Course, rng: np.random.Generator) -> Scenes:
    chosen = rng.integers(len(scenes["features"]), size=course.scenes)
    noise = miner.negatives.din(course.scenes, course.steps * STRIDE, rng)
    own = varied(
        {name: all_[chosen] for name, all_ in scenes.items()}, noise, course.steps, rng.integers(1 << 31)
    )
    speech, others = miner.negatives.speech, course.stretches + course.mined
    places = speech.places(course.stretches, course.steps * STRIDE, rng)
    parts: dict[str, list[np.ndarray]] = {
        "features": [miner.negatives.play(speech, places, rng), miner.sample(course.mined)],
        "label": [np.full(others, NO_WORD, np.int32)],
        "ends": [np.full(others, course.steps - STEPS_AFTER_PHRASE, np.int32)],
    }
    if speech.sounds is not None:
        taught = speech.sounds[places]
        parts["sounds"] = [taught, np.zeros((course.mined, *taught.shape[1:]), np.int8)]
    return {name: np.concatenate([own[name], *rest]) for name, rest in parts.items()}


def learn(
    trunk: Network,
    head: Network,
    scenes: Scenes,
    negatives: Negatives,
    course: Course,
    pupil: Pupil | None = None,
) -> None:
    """Changes the networks in place."""
    learners = [head, trunk, pupil.network] if pupil else [head]
    optimiser = Soap(learners, course.updates, course.peak_rate, course.weight_decay)
    miner, progress = Miner(trunk, head, negatives, course.steps), Progress("Training", course.updates)
    rng, recent = np.random.default_rng(3), np.zeros(2 if pupil else 1)
    for count in range(course.updates):
        if count % UPDATES_BETWEEN_SEARCHES == 0:
            miner.search(rounds=3, count=3 * course.mined_in_round)
        batch = batch_of(scenes, miner, course, rng)
        hidden = trunk.forward(batch.pop("features"))
        taught = batch.pop("sounds", None)
        loss, slope = naming_slope(head.forward(hidden), batch, count / course.updates)
        losses, hidden_slope = [loss], head.backward(slope, to_inputs=pupil is not None)
        if pupil:
            loss, slope = imitation_slope(pupil.network.forward(hidden), taught, pupil.silence)
            trunk.backward(hidden_slope + pupil.network.backward(pupil.weight * np.asarray(slope), True))
            losses.append(loss)
        optimiser.update()
        recent += (np.array(losses) - recent) / min(count + 1, 300)
        progress.show(count + 1, ", loss " + " and ".join(f"{one:.3f}" for one in recent))
