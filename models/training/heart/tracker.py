"""The network and the tracker of aus_heart_tracker.c, in a form that can be differentiated."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from common.network import Arrays, Weights

from heart.frontend import BIN_BPM, FEATURES, LOWEST_BIN, RATES

MODES = 4
LONGEST_MOVE = 8
INPUT_SCALE = 1 / 64
# An output of 1 is a doubling of the likelihood, or an eighth of a bin.
OUTPUT_SCALE = 1 / 8
# The width over rates and the channels of each layer.
LAYERS = ((3, 16), (3, 16), (3, 16), (1, MODES + 1))

BPM = (LOWEST_BIN + np.arange(RATES)) * BIN_BPM
MOVES = np.arange(RATES)[None] - np.arange(RATES)[:, None]
NEAR_BPM = 8
RIGHT_BPM = 5


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Estimator:
    network: Weights
    logits: Arrays  # of the chances in `struct aus_heart_changes`

    def changes(self) -> Arrays:
        return {
            name: jax.nn.softmax(logits) if logits.ndim else jax.nn.sigmoid(logits)
            for name, logits in self.logits.items()
        }


def untrained(rng: np.random.Generator) -> Estimator:
    network, inputs = [], FEATURES
    for index, (width, channels) in enumerate(LAYERS):
        deviation = np.sqrt(2 / (width * inputs)) * (0.1 if index == len(LAYERS) - 1 else 1)
        kernel = jnp.asarray(rng.normal(0, deviation, (width, 1, inputs, channels)), jnp.float32)
        network.append({"kernel": kernel, "bias": jnp.zeros(channels)})
        inputs = channels
    move = jnp.arange(-LONGEST_MOVE, LONGEST_MOVE + 1)
    modes = ((0, 0.35), (0, 1.1), (0.8, 0.6), (-0.8, 0.6))
    logits = {
        "moves": jnp.stack([-jnp.abs(move - mean) / spread for mean, spread in modes]),
        "switches": 3 * jnp.eye(MODES),
        **{name: jnp.float32(logit) for name, logit in (("jump", -7), ("leave", -7), ("arrive", -5))},
    }
    return Estimator(network, logits)


def activations(network: Weights, features: jax.Array) -> list[jax.Array]:
    """Each layer's output. The axes are window, rate and channel."""
    values = [features.astype(jnp.float32) * INPUT_SCALE]
    for layer in network:
        width, _, _, channels = layer["kernel"].shape
        padded = jnp.pad(values[-1], ((0, 0), (width // 2, width // 2), (0, 0)))
        # On a CPU one product of matrices is several times faster than a convolution.
        patches = jnp.concatenate([padded[:, tap : tap + RATES] for tap in range(width)], -1)
        sums = patches.reshape(-1, patches.shape[-1]) @ layer["kernel"].reshape(-1, channels) + layer["bias"]
        sums = sums.reshape(-1, RATES, channels)
        values.append(sums if layer is network[-1] else jax.nn.relu(sums))
    return values[1:]


@jax.jit
def track(estimator: Estimator, features: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """For each scene and window: each bin's probability, its exact rate, and the probability of no pulse."""
    scenes, windows = features.shape[:2]
    scores = activations(estimator.network, features.reshape(-1, RATES, FEATURES))[-1]
    scores = jnp.clip(scores, -128 * OUTPUT_SCALE, 127 * OUTPUT_SCALE).reshape(scenes, windows, RATES, -1)
    changes = estimator.changes()
    jump, leave, arrive = changes["jump"], changes["leave"], changes["arrive"]
    places = np.clip(MOVES + LONGEST_MOVE, 0, 2 * LONGEST_MOVE)
    moves = jnp.where(np.abs(MOVES) <= LONGEST_MOVE, changes["moves"][:, places], 0)
    State = tuple[jax.Array, jax.Array]

    def update(state: State, likelihood: jax.Array) -> tuple[State, State]:
        belief, absent = state
        moved = jnp.einsum("smr,mrq->smq", jnp.einsum("smr,mn->snr", belief, changes["switches"]), moves)
        anywhere = (jump * (1 - absent) + arrive * absent) / (MODES * RATES)
        belief = (moved * (1 - leave) + anywhere[:, None, None]) * likelihood
        absent = absent * (1 - arrive) + leave * (1 - absent)
        total = belief.sum((1, 2)) + absent
        belief, absent = belief / total[:, None, None], absent / total
        return (belief, absent), (belief.sum(1), absent)

    start = jnp.full((scenes, MODES, RATES), 0.5 / (MODES * RATES)), jnp.full(scenes, 0.5)
    _, (belief, absent) = jax.lax.scan(update, start, jnp.exp2(scores[..., :MODES]).transpose(1, 0, 3, 2))
    return belief.transpose(1, 0, 2), BPM + scores[..., MODES] / 8 * BIN_BPM, absent.T


def loss_of(estimator: Estimator, features: jax.Array, rates: jax.Array) -> jax.Array:
    belief, exact, absent = track(estimator, features)
    truth = jnp.nan_to_num(rates)
    off = jnp.abs(BPM - truth[..., None])
    surprise = -(jax.nn.softmax(-((off / 1.5) ** 2) / 2) * jnp.log(belief + 1e-7)).sum(-1)
    near = (belief + 1e-7) * (off < NEAR_BPM)
    near_error = jnp.sqrt(((near * exact).sum(-1) / (near.sum(-1) + 1e-12) - truth) ** 2 + 0.1)
    far_error = (belief * jnp.minimum(off, 40) * (off >= NEAR_BPM)).sum(-1)
    losses = jnp.where(truth > 0, surprise + 0.4 * near_error + 0.02 * far_error, -jnp.log(absent + 1e-6))
    return (losses * ~jnp.isnan(rates)).mean()


def estimates(estimator: Estimator, features: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The rate and its confidence before calibration, as the firmware reads them from the belief."""
    belief, exact, _ = track(estimator, features)
    near = jnp.asarray(np.abs(MOVES) <= 2, jnp.float32)
    weights = belief * near[(belief @ (near + (np.abs(MOVES) <= 1))).argmax(-1)]
    bpm = (weights * exact).sum(-1) / weights.sum(-1)
    return bpm, (belief * jnp.clip((RIGHT_BPM - jnp.abs(BPM - bpm[..., None])) / BIN_BPM + 0.5, 0, 1)).sum(-1)
