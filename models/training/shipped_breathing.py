"""Trains the weights in aus_heart_breathing_weights.h. See docs/breathing.md."""

import argparse
from pathlib import Path

import numpy as np
from breathing.bidmc import read_patients, recording_of, varied
from breathing.features import ROOT, Recording, features_of
from breathing.network import Example, c_header, fit
from breathing.synthetic import synthetic_recording

SYNTHETIC_RECORDINGS = 4000
VARIANTS = 16
UPDATES = 6000
FOLDS = 4


def example_of(recording: Recording) -> Example:
    return features_of(recording), recording.rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bidmc", type=Path, help="the folder of the BIDMC recordings")
    parser.add_argument("--leave-out", type=int, choices=range(FOLDS), help="a quarter of the patients")
    arguments = parser.parse_args()

    patients = read_patients(arguments.bidmc)
    if arguments.leave_out is not None:
        left_out = sorted({patient.subject for patient in patients})[arguments.leave_out :: FOLDS]
        patients = [patient for patient in patients if patient.subject not in left_out]
        print("Left out:", *left_out)
    rng = np.random.default_rng(1)
    synthetic = [example_of(synthetic_recording(rng)) for _ in range(SYNTHETIC_RECORDINGS)]
    real = [example_of(recording_of(patient)) for patient in patients for _ in range(VARIANTS // 8)]
    real += [example_of(varied(rng, patient)) for patient in patients for _ in range(VARIANTS)]
    header = c_header(fit(rng, [real, synthetic], UPDATES))
    (ROOT / "firmware/components/aus_heart_breathing_weights.h").write_text(header)


if __name__ == "__main__":
    main()
