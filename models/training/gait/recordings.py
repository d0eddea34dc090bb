"""The public recordings whose terms let them train a shipped model, with a cadence for each sample."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from gait.features import RATE, Floats
from gait.labels import counted_cadence, steady_cadence

# A walk whose estimated steps miss its total by more than this share is left out.
TOLERANCE = 0.07
# Arms swung at a walker's pace, which a wrist cannot tell from walking on a sensor that smooths.
AMBIGUOUS = ("hand-swings-at-side",)
PACES_HZ = {"walk": (1.25, 2.2), "run": (1.8, 3.2)}
KINDS = {"walk": "walk", "run": "run", "cycle": "cycle", "bike": "cycle", "still": "other", "none": "other"}


@dataclass(frozen=True)
class Recording:
    source: str
    name: str
    person: str  # or the day, where wearers are not named
    kind: str  # walk, run, cycle or other
    acceleration: Floats
    cadence_hz: Floats


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def acceleration_of(path: Path) -> Floats:
    table = np.genfromtxt(path, delimiter=",", names=True)
    rate = round((len(table) - 1) / table["time_s"][-1])
    axes = np.c_[table["ax"], table["ay"], table["az"]]
    return signal.resample_poly(axes, RATE, rate, padtype="edge")


def counted_walks(folder: Path) -> Iterator[Recording]:
    for row in rows(folder / "labels.csv"):
        acceleration, steps = acceleration_of(folder / f"{row['name']}.csv"), int(row["steps"])
        cadence = counted_cadence(acceleration, steps) if steps else np.zeros(len(acceleration))
        if abs(cadence.sum() / RATE - steps) <= TOLERANCE * steps and row["name"] not in AMBIGUOUS:
            yield Recording(folder.name, row["name"], row["day"], KINDS[row["label"]], acceleration, cadence)


def exercises(folder: Path) -> Iterator[Recording]:
    """Each file is one exercise throughout, which its name gives."""
    for path in sorted(folder.glob("*-*.csv")):
        if "." not in path.stem:
            person, *words = path.stem.split("-")
            kind, acceleration = next(KINDS[word] for word in words if word in KINDS), acceleration_of(path)
            pace = PACES_HZ.get(kind)
            cadence = steady_cadence(acceleration, *pace) if pace else np.zeros(len(acceleration))
            yield Recording(folder.name, path.stem, person, kind, acceleration, cadence)


def short_walks(folder: Path) -> Iterator[Recording]:
    """Rise, walk, turn, walk back and sit. The walk's bounds are labelled, and its steps are not."""
    labels = rows(folder / "labels.csv")
    for name, person in sorted({(row["name"], row["subject"]) for row in labels}):
        walks = [row for row in labels if row["name"] == name and row["label"] == "walking"]
        first, last = round(float(walks[0]["start_s"]) * RATE), round(float(walks[-1]["end_s"]) * RATE)
        acceleration = acceleration_of(folder / f"{name}.csv")
        cadence = np.zeros(len(acceleration))
        cadence[first:last] = steady_cadence(acceleration[first:last], *PACES_HZ["walk"])
        yield Recording(folder.name, name, person, "walk", acceleration, cadence)


def load(data: Path) -> list[Recording]:
    return [
        *counted_walks(data / "more" / "steps-pebble"),
        *short_walks(data / "more" / "up-and-go"),
        *exercises(data / "ppg" / "activity"),
        *exercises(data / "ppg" / "wrist-exercise"),
    ]
