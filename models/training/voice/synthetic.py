"""Synthetic clips of the phrases and of other things. Each voice says both, and so is no sign of either."""

import functools
import itertools
import sys
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from common.audio import NO_WORD, RATE, Audio, Clip, locate, whole

from voice.texts import Vocabulary
from voice.voices import is_installed, speak

ENDINGS = (".", ".", "!", "?", ",")


@dataclass(frozen=True)
class Script:
    """The takes that one engine speaks."""

    phrases: int
    words: int  # any words
    sentences: int
    rivals: int = 0  # words that sound like a phrase


@dataclass(frozen=True)
class Spoken:
    clips: list[Clip]
    speech: list[Clip]


def lines_of(engine: str, count: int, line: Callable[[np.random.Generator], str]) -> list[str]:
    rng = np.random.default_rng(zlib.crc32(engine.encode()))
    return [line(rng) + str(rng.choice(ENDINGS)) for _ in range(count)]


def clips_of(texts: list[str], takes: list[Audio], label_of: Callable[[str], int | None]) -> list[Clip]:
    """A text whose label is None is left out."""
    clips = []
    for text, take in zip(texts, takes, strict=True):
        label = label_of(text[:-1])
        clip = locate(take, label or NO_WORD, 12 if " " not in text else 40)
        # On a single word, a neural voice now and then babbles on.
        if label is not None and clip.end - clip.begin < (0.6 + 0.11 * len(text)) * RATE:
            clips.append(clip)
    return clips


def synthesise(
    phrases: list[str],
    scripts: dict[str, Script],
    rivals: list[str] | None = None,
    unspoken: Collection[str] = (),
) -> dict[str, Spoken]:
    """Each engine's clips. `rivals` must not be taken for a phrase, nor may words that sound like one."""
    vocabulary = Vocabulary(phrases)
    near = [miss for phrase in phrases for miss in vocabulary.near_misses(phrase)]
    pools = [near, rivals] if rivals else [near]
    said = [phrase for phrase in phrases if phrase not in unspoken]
    # Words and sentences are the same for every model, so the cache spares a second model their time.
    anything = Vocabulary([])

    def label_of(text: str) -> int | None:
        return 1 + phrases.index(text) if text in said else NO_WORD if vocabulary.allows(text) else None

    spoken = {}
    for engine, script in scripts.items():
        if not is_installed(engine):
            print(f"There is no {engine} on the PATH. Its voices would make a better model.", file=sys.stderr)
            continue
        lines = functools.partial(lines_of, engine)
        turns = itertools.cycle(said)
        words = [
            lines(script.phrases if said else 0, lambda _, turns=turns: next(turns)),  # type: ignore[misc]
            lines(script.rivals if near else 0, lambda rng: str(rng.choice(pools[rng.integers(len(pools))]))),
            lines(script.words, anything.word),
        ]
        sentences = lines(script.sentences, anything.babble)
        *takes, readings = speak(engine, *words, sentences)
        clips = [clip for pair in zip(words, takes, strict=True) for clip in clips_of(*pair, label_of)]
        speech = [
            whole(take)
            for text, take in zip(sentences, readings, strict=True)
            if vocabulary.allows(text[:-1])
        ]
        if clips:
            spoken[engine] = Spoken(clips, speech)
    return spoken
