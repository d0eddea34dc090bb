"""Recordings with their speech marked, by Silero VAD where people talk, and recordings of other sound."""

import functools
import hashlib
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

import numpy as np
import onnxruntime
from common.audio import HOP, NO_WORD, RATE, Audio, Clip, levels_of, rms
from common.cache import cached
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage
from voice import public
from voice.corpus import is_validation, public_sets, read_audio

TEACHER_FRAME, TEACHER_CONTEXT = 512, 64
LONGEST_PAUSE_FRAMES = 21


@dataclass(frozen=True)
class Recordings:
    """A clip's `sounds` are one column, with a 1 for each 10 ms of speech."""

    words: list[Clip] = field(default_factory=list)
    talk: list[Clip] = field(default_factory=list)
    pauses: list[Audio] = field(default_factory=list)  # what the speakers' microphones heard between speech
    sounds: list[list[Audio]] = field(default_factory=list)  # by source


@functools.cache
def teacher() -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    path = metadata.distribution("silero-vad").locate_file("silero_vad/data/silero_vad_16k_sequence.onnx")
    return onnxruntime.InferenceSession(str(path), options)


def speech_probability(audio: Audio) -> NDArray[np.float32]:
    """For each 10 ms."""

    def ask() -> NDArray[np.float32]:
        padded = np.pad(audio * 0.5 / (np.abs(audio).max() + 1e-6), (TEACHER_CONTEXT, TEACHER_FRAME))
        frames = sliding_window_view(padded, TEACHER_CONTEXT + TEACHER_FRAME)[::TEACHER_FRAME]
        state = np.zeros((1, 1, 128), np.float32)
        return np.asarray(teacher().run(None, {"input": frames.copy(), "h": state, "c": state})[0])

    answers = cached((__name__, hashlib.sha256(audio.tobytes()).hexdigest()), ask)
    return answers[np.arange(len(audio) // HOP) * HOP // TEACHER_FRAME]


def add_pauses(audio: Audio, may_be_speech: NDArray[np.bool_], part: Recordings) -> None:
    runs, _ = ndimage.label(~ndimage.maximum_filter1d(may_be_speech, 31))
    pauses = (audio[run.start * HOP : run.stop * HOP] for (run,) in ndimage.find_objects(runs))
    part.pauses.extend(pause for pause in pauses if len(pause) > RATE // 4 and rms(pause) > 1e-4)


def add_word(clip: Clip, part: Recordings) -> None:
    frames = np.arange(len(clip.audio) // HOP) * HOP
    speech = (frames >= clip.begin) & (frames < clip.end)
    part.words.append(Clip(clip.audio, NO_WORD, clip.begin, clip.end, speech.astype(np.int8)[:, None]))
    add_pauses(clip.audio, speech, part)


def add_talk(audio: Audio, part: Recordings) -> None:
    """The teacher begins and ends late, so the level places the edges."""
    probability, level = speech_probability(audio), levels_of(audio)
    is_near = ndimage.maximum_filter1d(probability > 0.5, 7, origin=-3)
    speech = is_near & (level > max(level.max() - 42, np.percentile(level, 10) + 5))
    speech = ndimage.binary_closing(np.pad(speech, 50), np.ones(LONGEST_PAUSE_FRAMES))[50:-50]
    spoken = np.flatnonzero(speech) * HOP
    if len(spoken) >= 25:
        part.talk.append(Clip(audio, NO_WORD, spoken[0], spoken[-1], speech.astype(np.int8)[:, None]))
        add_pauses(audio, probability > 0.2, part)


def holds_speech(audio: Audio) -> bool:
    return bool((speech_probability(audio) > 0.5).sum() > 15)


def recordings(datasets: Path, gathered: Path) -> tuple[Recordings, Recordings]:
    """The training and validation parts, which share no speaker and no sound."""
    parts = Recordings(), Recordings()
    for part, corpus, events in zip(
        parts, public_sets(datasets / "audio"), public.events(datasets / "more" / "events"), strict=True
    ):
        for clip in corpus.clips:
            add_word(clip, part)
        for clip in corpus.speech:
            add_talk(clip.audio, part)
        part.sounds.extend([corpus.noise, events.noise])
    for speaker in sorted(gathered.glob("speech/*/*/")):
        add_talk(read_audio(min(speaker.glob("*.flac"))), parts[is_validation(speaker.name)])
    for folder in public.sound_folders(gathered):
        for part, corpus in zip(parts, public.sounds(folder), strict=True):
            sounds = [sound for sound in corpus.noise if rms(sound) > 1e-4 and not holds_speech(sound)]
            part.sounds.extend([sounds] if sounds else [])
    return parts
