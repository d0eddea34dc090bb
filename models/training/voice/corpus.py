"""What a model learns from, and its split by speaker into training and validation."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile
from common.audio import NO_WORD, RATE, Audio, Clip, locate, whole

COMMANDS = ["yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go"]
VALIDATION_PERCENT = 12


class UserError(Exception):
    """A mistake in what the user gave, which is reported without a trace."""


@dataclass(frozen=True)
class Corpus:
    clips: list[Clip] = field(default_factory=list)
    speech: list[Clip] = field(default_factory=list)  # running speech that holds no phrase
    noise: list[Audio] = field(default_factory=list)


def joined(corpora: Iterable[Corpus]) -> Corpus:
    result = Corpus()
    for corpus in corpora:
        result.clips.extend(corpus.clips)
        result.speech.extend(corpus.speech)
        result.noise.extend(corpus.noise)
    return result


def read_audio(path: Path) -> Audio:
    audio, rate = soundfile.read(path, dtype="float32")
    if rate != RATE or audio.ndim != 1:
        raise UserError(f"{path}: expected 16 kHz mono")
    return np.asarray(audio)


def is_validation(speaker: str) -> bool:
    return zlib.crc32(speaker.encode()) % 100 < VALIDATION_PERCENT


def share_noise(noise: Audio, training: Corpus, validation: Corpus) -> None:
    cut = len(noise) * (100 - VALIDATION_PERCENT) // 100
    training.noise.append(noise[:cut])
    validation.noise.append(noise[cut:])


def reader_of(path: Path) -> int:
    return int(path.name.split("-")[0])


def public_sets(folder: Path) -> tuple[Corpus, Corpus]:
    """The training and validation parts. They hold neither commands/test nor the held-out readers."""
    training, validation = Corpus(), Corpus()
    for path in sorted(folder.glob("commands/train/*/*.flac")):
        word = path.parent.name
        part = validation if is_validation(path.name.split("_")[-3]) else training
        part.clips.append(locate(read_audio(path), 1 + COMMANDS.index(word) if word in COMMANDS else NO_WORD))

    readings = sorted(folder.glob("negative/*.flac"))
    # Every second reader, by number, is held out altogether.
    readers = sorted({reader_of(path) for path in readings})[::2]
    for path in readings:
        if reader_of(path) in readers:
            part = validation if readers.index(reader_of(path)) % 8 == 3 else training
            part.speech.append(whole(read_audio(path)))

    for path in sorted(folder.glob("noise/*.flac")):
        share_noise(read_audio(path), training, validation)
    if not (training.clips and training.speech and training.noise):
        raise UserError(f"{folder}: expected FLAC files in commands/train, negative and noise")
    return training, validation
