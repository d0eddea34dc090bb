"""The network and the tracker of aus_heart_breathing.c, trained as one."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from breathing.features import FEATURES, NO_BREATH, RATES, Features, Series

Weights = dict[str, jax.Array]
Example = tuple[Features, Series]

UNITS = 12
DRIFT_RATES = 5
# The matrices are stored in 8 bits, with this many counts for 1.
WEIGHT_COUNTS = 64
REPORTS = 30  # in a row, for each example of a batch
# The spread of the belief that training aims at, in breaths a minute.
TARGET_SPREAD = 0.6
# A rate where there is no breath is worse than a missed one.
NO_BREATH_WEIGHT = 2.0


def initial_weights(rng: Generator) -> Weights:
    def matrix(*shape: int, scale: float) -> jax.Array:
        return jnp.asarray(rng.normal(size=shape) * scale / np.sqrt(shape[0]), jnp.float32)

    return {
        "first": matrix(FEATURES, UNITS, scale=1),
        "first_bias": jnp.zeros(UNITS),
        "from_same": matrix(UNITS, UNITS, scale=0.7),
        **{f"from_{name}": matrix(UNITS, UNITS, scale=0.2) for name in ("double", "half", "highest")},
        "second_bias": jnp.zeros(UNITS),
        "last": matrix(UNITS, scale=0.1),
        "log_drift": jnp.asarray(0.5, jnp.float32),
        "log_changes": jnp.asarray([-3.0, -3.0, -3.0], jnp.float32),
    }


def transitions(weights: Weights) -> Weights:
    """The chances that the rate drifts by each step or jumps, and that a breath vanishes or appears."""
    jump, vanish, appear = jax.nn.sigmoid(weights["log_changes"]) / 2
    steps = jnp.arange(-DRIFT_RATES, DRIFT_RATES + 1) / jnp.exp(weights["log_drift"])
    drift = 1 / (1 + steps**2) ** 2
    return {
        "drift": drift / drift.sum() * (1 - jump - vanish),
        "jump": jump,
        "vanish": vanish,
        "appear": appear,
    }


def odds_of(weights: Weights, features: jax.Array) -> jax.Array:
    first = jax.nn.relu(features @ weights["first"] + weights["first_bias"])
    second = first @ weights["from_same"] + weights["second_bias"]
    second += first.max(-2, keepdims=True) @ weights["from_highest"]
    for name, related in (("from_double", 2 * RATES), ("from_half", RATES // 2)):
        places = np.searchsorted(RATES, related).clip(max=len(RATES) - 1)
        second += (first @ weights[name])[..., places, :] * np.isin(related, RATES)[:, None]
    return jnp.exp(8 * jnp.arcsinh(jax.nn.relu(second) @ weights["last"]))


@jax.jit
def beliefs_of(weights: Weights, features: jax.Array) -> jax.Array:
    """From features by example, report, rate and feature, to the belief in each rate at each report."""
    chance = transitions(weights)
    steps = (RATES[:, None] - RATES).astype(int)
    drift = jnp.where(np.abs(steps) <= DRIFT_RATES, chance["drift"][(steps + DRIFT_RATES).clip(0)], 0)

    def report(belief: jax.Array, odds: jax.Array) -> tuple[jax.Array, jax.Array]:
        shown = belief.sum(1, keepdims=True)
        anywhere = (chance["jump"] * shown + chance["appear"] * (1 - shown)) / len(RATES)
        weighed = odds * (belief @ drift + anywhere)
        hidden = chance["vanish"] * shown + (1 - chance["appear"]) * (1 - shown)
        belief = weighed / (weighed.sum(1, keepdims=True) + hidden)
        return belief, belief

    odds = odds_of(weights, jnp.nan_to_num(features)) * ~jnp.isnan(features[..., 0])
    return jax.lax.scan(report, jnp.zeros_like(odds[:, 0]), odds.swapaxes(0, 1))[1].swapaxes(0, 1)


def loss(weights: Weights, features: jax.Array, rates: jax.Array) -> jax.Array:
    belief = beliefs_of(weights, features)
    counts = ~jnp.isnan(rates + features[..., 0, 0])
    target = jax.nn.softmax(-0.5 * ((RATES - jnp.nan_to_num(rates)[..., None]) / TARGET_SPREAD) ** 2)
    of_rate = -(target * jnp.log(belief + 1e-4)).sum(-1)
    of_none = -NO_BREATH_WEIGHT * jnp.log(1 - belief.sum(-1) + 1e-4)
    return (jnp.where(rates == NO_BREATH, of_none, of_rate) * counts).sum() / counts.sum()


def fit(rng: Generator, sets: Sequence[Sequence[Example]], updates: int) -> Weights:
    """Each batch has eight examples of each set."""
    schedule = optax.cosine_decay_schedule(0.015, updates)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=0.02))

    @jax.jit
    def update(
        weights: Weights, state: optax.OptState, features: jax.Array, rates: jax.Array
    ) -> tuple[Weights, optax.OptState]:
        changes, state = optimiser.update(jax.grad(loss)(weights, features, rates), state, weights)
        limit = 127 / WEIGHT_COUNTS
        changed = optax.apply_updates(weights, changes)
        return {name: w.clip(-limit, limit) if w.ndim == 2 else w for name, w in changed.items()}, state

    def excerpt(features: Features, rates: Series) -> Example:
        first = rng.integers(3, len(rates) - REPORTS + 1)
        return features[first : first + REPORTS], rates[first : first + REPORTS]

    weights = initial_weights(rng)
    state = optimiser.init(weights)
    for _ in range(updates):
        batch = [excerpt(*examples[at]) for examples in sets for at in rng.integers(len(examples), size=8)]
        weights, state = update(weights, state, *map(np.stack, zip(*batch, strict=True)))
    return weights


def c_definition(name: str, values: Features) -> str:
    declared = name.upper() + "".join(f"[{size}]" for size in values.shape)
    if values.ndim == 2:
        rows = "".join(
            f"    {{{', '.join(f'{round(v * WEIGHT_COUNTS)}' for v in row)}}},\n" for row in values
        )
        return f"static const int8_t {declared} = {{\n{rows}}};"
    listed = ", ".join(f"{value:.4f}f" for value in values.flat)
    return f"static const float {declared} = {f'{{{listed}}}' if values.ndim else listed};"


def c_header(weights: Weights) -> str:
    layers = {name: values for name, values in weights.items() if not name.startswith("log_")}
    lines = [
        "/* Generated by models/training/shipped_breathing.py. docs/breathing.md credits its data. */",
        "/* clang-format off */",
        f"#define UNITS {UNITS}",
        f"#define DRIFT_RATES {DRIFT_RATES}",
        f"#define WEIGHT_COUNTS {WEIGHT_COUNTS}",
        *(c_definition(name, np.asarray(values)) for name, values in (layers | transitions(weights)).items()),
    ]
    return "\n".join(lines) + "\n"
