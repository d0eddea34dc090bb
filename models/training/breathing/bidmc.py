"""The BIDMC recordings, whose breaths two people marked in an impedance signal."""

import csv
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal

from breathing.features import HZ, ROOT, WINDOW_S, Recording, Series, report_times
from breathing.synthetic import drift, interrupted, log_uniform, vasomotion

SOURCE_HZ = 125
# A report stands for 5 s, so it aims at the window that ends this much later.
LEAD_S = 2


@dataclass(frozen=True)
class Patient:
    """One recording of a patient, who may have several."""

    subject: str
    light: Series  # at SOURCE_HZ
    beats: Series
    window_ends: Series
    window_rates: Series


def beats_in(path: Path) -> Series:
    command = ["node", str(ROOT / "dist/cli/main.js"), "pulse", str(path), "--json"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return np.array([event["time"] for event in map(json.loads, lines) if event["type"] == "beat"])


def read_patients(folder: Path) -> list[Patient]:
    patients = []
    for row in csv.DictReader((folder / "labels.csv").read_text().splitlines()):
        path = folder / f"{row['name']}.csv"
        light = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]
        _, ends, rates = np.loadtxt(path.with_suffix(".resp.csv"), delimiter=",", skiprows=1).T
        patients.append(Patient(row["subject"], light - light.mean(), beats_in(path), ends, rates))
    return patients


def recording_of(patient: Patient, samples_per_second: int = HZ) -> Recording:
    """With more samples to its second than HZ, the patient is slower in pulse and in breath."""
    light = signal.resample_poly(patient.light, samples_per_second, SOURCE_HZ)
    stretch = samples_per_second / HZ
    ends = (report_times(len(light)) - WINDOW_S / 2) / stretch + WINDOW_S / 2 + LEAD_S
    is_known = np.abs(ends[:, None] - patient.window_ends).min(1) <= 5
    rates = np.interp(ends, patient.window_ends, patient.window_rates) / stretch
    return Recording(light, patient.beats * stretch, np.where(is_known, rates, np.nan))


def varied(rng: Generator, patient: Patient) -> Recording:
    """Faster or slower, and with the drift that a bedside monitor has filtered out."""
    plain = recording_of(patient, round(HZ * log_uniform(rng, 0.72, 1.5)))
    slow, most = (vasomotion, 3) if rng.random() < 0.25 else (drift, 0.4)
    added = log_uniform(rng, most / 50, most) * plain.light.std() * slow(rng, len(plain.light))
    return interrupted(rng, Recording(plain.light + added, plain.beats, plain.rates))
