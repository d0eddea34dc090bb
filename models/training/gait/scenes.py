"""Half minutes of movement, spliced from recordings and changed as other wearers and sensors would."""

from dataclasses import dataclass

import numpy as np
from common.frontend import Scenes
from scipy import ndimage, signal
from scipy.spatial.transform import Rotation

from gait import synthetic
from gait.features import HOP, RATE, Floats, features_of
from gait.recordings import Recording
from gait.synthetic import log_uniform, wander

HOPS = 64
UNIT = 4096  # scenes are stored as integers, with this for 1
FINE = 4  # recordings are oversampled this many times, so that linear interpolation keeps their band

# How often a piece of a scene comes from each source.
SHARES = {
    "walk": 0.22,
    "short walk": 0.08,
    "run": 0.04,
    "cycle": 0.07,
    "other": 0.17,
    "gait": 0.1,
    "swinging gait": 0.025,
    "held gait": 0.04,
    "pedalling": 0.03,
    "ride": 0.075,
    "typing": 0.08,
    "shaking": 0.025,
    "strokes": 0.02,
    "rest": 0.025,
}
# These sources give no piece shorter than 12 s.
LASTING = ("cycle", "pedalling", "typing", "short walk")


@dataclass(frozen=True)
class Piece:
    acceleration: Floats
    cadence_hz: Floats
    is_cycling: bool = False


def slow_part(acceleration: Floats) -> Floats:
    return ndimage.gaussian_filter1d(acceleration, 0.5 * RATE, axis=0, mode="nearest", truncate=2.5)


class Pool:
    """Recordings of one kind, from which pieces are drawn."""

    def __init__(self, recordings: list[Recording]) -> None:
        self.recordings = recordings
        self.fine = [signal.resample_poly(each.acceleration, FINE, 1, padtype="edge") for each in recordings]
        # Stillness teaches little, so a piece more often starts where the wrist moves.
        sizes = [
            np.linalg.norm(each.acceleration - slow_part(each.acceleration), axis=1) for each in recordings
        ]
        self.starts = [np.cumsum(size.clip(0.01, 0.15)) for size in sizes]
        weights = np.sqrt([start[-1] for start in self.starts])
        # Each data set has its own device and people, so a small one counts for more than its size.
        sources = [each.source for each in recordings]
        weights /= np.sqrt([sources.count(source) for source in sources])
        self.shares = weights / weights.sum()

    def draw(self, rng: np.random.Generator, count: int) -> Piece:
        index = rng.choice(len(self.shares), p=self.shares)
        recording, starts = self.recordings[index], self.starts[index]
        low, high = {"walk": (0.62, 1.25), "run": (0.85, 1.2)}.get(recording.kind, (0.75, 1.35))
        pace = log_uniform(rng, low, high) if rng.random() < 0.7 else 1
        speed = pace * np.exp(rng.choice([0, 0.04, 0.1]) * wander(rng, count, rng.uniform(1, 6)))
        places = np.cumsum(speed)
        middle = np.searchsorted(starts, rng.uniform(0, starts[-1]))
        places += max(0, min(middle - places[-1] / 2, len(starts) - 2 - places[-1]))
        places = places[places < len(starts) - 1]
        acceleration = np.stack(
            [ndimage.map_coordinates(axis, [FINE * places], order=1) for axis in self.fine[index].T], 1
        )
        slow, speed = slow_part(acceleration), speed[: len(places)]
        moving = log_uniform(rng, 0.65, 1.3) * (acceleration - slow)
        if recording.cadence_hz.any():
            moving *= speed[:, None] ** 1.5
            if rng.random() < 0.12:
                # An arm that carries something, or holds a phone, bounces and hardly swings.
                down = slow / np.linalg.norm(slow, axis=1, keepdims=True)
                moving += rng.uniform(0.6, 1) * ((moving * down).sum(1, keepdims=True) * down - moving)
        elif recording.kind == "other" and rng.random() < 0.5:
            # Chores are few in the recordings, and are still chores in another direction, or backwards.
            moving = (
                log_uniform(rng, 0.6, 1.8) * Rotation.random(rng=rng).apply(moving)[:: rng.choice([1, -1])]
            )
        cadence = recording.cadence_hz[places.astype(int)] * speed
        return Piece(slow + moving, cadence, recording.kind == "cycle")


def piece_of(rng: np.random.Generator, pools: dict[str, Pool], source: str, count: int) -> Piece:
    if source in pools:
        return pools[source].draw(rng, count)
    if source == "pedalling":
        return Piece(synthetic.pedalling(rng, count), np.zeros(count), is_cycling=True)
    if source in synthetic.GAITS:
        return Piece(*synthetic.GAITS[source](rng, count))
    return Piece(synthetic.STEPLESS[source](rng, count), np.zeros(count))


def joined(rng: np.random.Generator, before: Floats, after: Floats) -> Floats:
    """`after`, turned so that it starts near the posture in which `before` ends, and faded in."""
    posture = before[-RATE:].mean(0) + rng.choice([0, 0.3]) * rng.normal(size=3)
    turned = Rotation.align_vectors(posture, after[:RATE].mean(0))[0].apply(after)
    fade = np.minimum(np.arange(1, len(after) + 1) / rng.uniform(1, 7), 1)[:, None]
    return fade * turned + (1 - fade) * before[-1]


def through_sensor(rng: np.random.Generator, acceleration: Floats) -> Floats:
    """Low-power sensors smooth the signal. All have noise, and errors of gain and offset."""
    if rng.random() < 0.4:
        smoothing = signal.butter(rng.integers(1, 3), log_uniform(rng, 1.4, 5), fs=RATE)
        acceleration = acceleration[0] + signal.lfilter(*smoothing, acceleration - acceleration[0], axis=0)
    noise = log_uniform(rng, 0.001, 0.012) * rng.normal(size=acceleration.shape)
    return acceleration * rng.normal(1, 0.03) + rng.normal(0, 0.02, 3) + noise


def make_scene(rng: np.random.Generator, pools: dict[str, Pool]) -> tuple[Floats, Floats, Floats, Floats]:
    total, longest = HOPS * HOP, rng.choice([8, 25, 90])
    acceleration, cadence, cycling = np.empty((0, 3)), np.empty(0), np.empty(0)
    while len(cadence) < total:
        source = rng.choice(list(SHARES), p=list(SHARES.values()))
        seconds = max(rng.uniform(2.2, longest), 12 * (source in LASTING))
        piece = piece_of(rng, pools, source, min(int(seconds * RATE), total))
        more = joined(rng, acceleration, piece.acceleration) if len(cadence) else piece.acceleration
        acceleration = np.r_[acceleration, more]
        cadence = np.r_[cadence, piece.cadence_hz]
        cycling = np.r_[cycling, np.full(len(more), piece.is_cycling)]
    hz, pedals = (each[:total].reshape(HOPS, HOP) for each in (cadence, cycling))
    features = features_of(through_sensor(rng, acceleration[:total]))
    return features, (hz > 0).mean(1), hz.max(1), pedals.mean(1)


def make_scenes(recordings: list[Recording], count: int, seed: int) -> Scenes:
    def source(recording: Recording) -> str:
        return "short walk" if recording.source == "up-and-go" else recording.kind

    names = sorted({source(each) for each in recordings})
    pools = {name: Pool([each for each in recordings if source(each) == name]) for name in names}
    rng = np.random.default_rng(seed)
    scenes = [
        [np.rint(UNIT * each).astype(np.int16) for each in make_scene(rng, pools)] for _ in range(count)
    ]
    columns = map(np.stack, zip(*scenes, strict=True))
    return dict(zip(("features", "on_foot", "cadence_hz", "cycling"), columns, strict=True))
