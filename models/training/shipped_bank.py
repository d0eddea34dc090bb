"""Packs the speech and sounds that every trained model learns to ignore. See models/training/CREDITS.md."""

import argparse
from pathlib import Path

import numpy as np
from voice import bank
from voice.corpus import joined
from voice.public import sound_folders, sounds, talk
from voice.tape import cries, plain_tape


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gathered", type=Path, help="the folder that holds speech, sounds and music")
    folder = parser.parse_args().gathered
    training, held_apart = talk(folder / "speech" / "common-voice")
    noise = joined(part for source in sound_folders(folder) for part in sounds(source)).noise
    recordings = {
        "speech": [clip.audio for clip in training.speech],
        "held_apart": [clip.audio for clip in held_apart.speech],
        "noise": [*noise, *cries(300, np.random.default_rng(5))],
    }
    bank.save({name: plain_tape(audio, 0).features for name, audio in recordings.items()})


if __name__ == "__main__":
    main()
