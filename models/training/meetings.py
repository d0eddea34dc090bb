"""Writes labelled conversations of the validation speakers, on which `vad`'s defaults are chosen."""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from activity.recordings import recordings
from activity.scenes import RoomDirector
from common.audio import RATE, Audio, add, decibels, rms, whole
from common.noises import excerpt, revoiced

MEETINGS = 40
SECONDS = 30


def meeting(room: RoomDirector) -> tuple[Audio, list[tuple[float, float]]]:
    """A turn is labelled from its first speech to its last, with its pauses, as people label meetings."""
    rng, audio, turns = room.rng, np.zeros(SECONDS * RATE, np.float32), []
    at = rng.exponential(2)
    while at < SECONDS - 1:
        gain, begin = decibels(rng.uniform(-10, 3)), at
        for _ in range(rng.integers(1, 5)):
            clip = revoiced(room.utterance(), rng, rooms=1, echo_db=8)
            assert clip.sounds is not None
            spoken = np.flatnonzero(clip.sounds) * len(clip.audio) / len(clip.sounds) / RATE
            if len(spoken):
                add(audio, clip.audio * gain, round((at - spoken[0]) * RATE))
                end = at + spoken[-1] - spoken[0]
                turns.append((begin, end))
                begin, at = end, end + rng.exponential(0.25)
        at += rng.exponential(2)
    for _ in range(SECONDS // 2):
        sound = revoiced(whole(room.distraction()), rng, rooms=1, echo_db=8).audio
        add(audio, sound * decibels(rng.uniform(-25, 0)), int(rng.integers(len(audio))))
    noise = excerpt(room.backgrounds, len(audio), rng)
    audio += noise / rms(noise) * decibels(-rng.uniform(12, 35))
    return audio * decibels(rng.uniform(-50, -28)), turns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="the folder that holds audio and more")
    parser.add_argument("gathered", type=Path, help="the folder that holds speech, sounds and music")
    parser.add_argument("out", type=Path, help="a folder for NAME.flac and NAME.csv")
    arguments = parser.parse_args()

    room = RoomDirector(recordings(arguments.datasets, arguments.gathered)[1])
    arguments.out.mkdir(parents=True, exist_ok=True)
    for index in range(MEETINGS):
        audio, turns = meeting(room)
        soundfile.write(arguments.out / f"{index}.flac", audio.clip(-1, 1), RATE, "PCM_16")
        rows = "".join(f"{begin:.3f},{end:.3f}\n" for begin, end in turns)
        (arguments.out / f"{index}.csv").write_text(f"start_s,end_s\n{rows}")


if __name__ == "__main__":
    main()
