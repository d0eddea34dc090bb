"""The public recordings that the shipped models learn from. See models/commands/README.md."""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path

from common.audio import HOP, NO_WORD, RATE, Audio, locate, whole

from voice.corpus import COMMANDS, Corpus, is_validation, public_sets, read_audio

# The benchmark reads this too.
HELD_OUT = json.loads(Path(__file__).with_name("held-out.json").read_text(encoding="utf-8"))
PIECE_SAMPLES = 10 * RATE

Split = tuple[Corpus, Corpus]


def pieces(audio: Audio) -> list[Audio]:
    return [audio[at : at + PIECE_SAMPLES] for at in range(0, max(len(audio) - RATE, 1), PIECE_SAMPLES)]


def label_of(word: str) -> int:
    return 1 + COMMANDS.index(word) if word in COMMANDS else NO_WORD


def long_readings(folder: Path) -> Split:
    split = Corpus(), Corpus()
    for path in sorted(folder.glob("*.opus")):
        if int(path.stem) not in HELD_OUT["testReaders"]:
            part = split[int(path.stem) in HELD_OUT["validationReaders"]]
            part.speech.extend(map(whole, pieces(read_audio(path))))
    return split


def events(folder: Path) -> Split:
    split = Corpus(), Corpus()
    with (folder / "labels.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if int(row["fold"]) != HELD_OUT["testFold"] and row["licence"] in ("CC0", "CC-BY"):
                split[is_validation(row["url"])].noise.append(read_audio(folder / row["file"]))
    return split


def speakers(folder: Path) -> Split:
    split = Corpus(), Corpus()
    for path in sorted(folder.glob("*/*.flac")):
        label = label_of(path.name.split("_")[0])
        split[is_validation(path.parent.name)].clips.append(locate(read_audio(path), label))
    return split


def transcripts(folder: Path) -> dict[str, list[str]]:
    """The words of each file, by its stem. A line is "FILE<tab>TEXT", or "TEXT (STEM)" as in AN4."""
    words = {}
    for path in folder.glob("transcripts.*"):
        for line in re.sub("</?s>", "", path.read_text(encoding="utf-8")).splitlines():
            name, text = line.split("\t", 1) if "\t" in line else line.strip(" )").split("(")[::-1]
            words[Path(name).stem] = re.findall(r"\w+", text.lower())
    return words


def talk(folder: Path) -> Split:
    """A folder for each speaker. The silence around each recording is dropped."""
    split, said = (Corpus(), Corpus()), transcripts(folder)
    for path in sorted(folder.glob("*/*.flac")):
        part, words = split[is_validation(path.parent.name)], said.get(path.stem, [])
        if len(words) == 1:
            part.clips.append(locate(read_audio(path), label_of(words[0])))
        else:
            clip = locate(read_audio(path), NO_WORD, longest_gap=60)
            part.speech.append(whole(clip.audio[max(clip.begin - 20 * HOP, 0) : clip.end + 20 * HOP]))
    return split


def sounds(folder: Path) -> Split:
    split = Corpus(), Corpus()
    for path in sorted(folder.rglob("*.flac")):
        split[is_validation(path.stem)].noise.extend(pieces(read_audio(path)))
    return split


def sound_folders(folder: Path) -> list[Path]:
    return sorted([*folder.glob("sounds/*"), *folder.glob("music/*")])


def gathered(folder: Path) -> Iterator[Split]:
    yield from map(talk, sorted(folder.glob("speech/*")))
    yield from map(sounds, sound_folders(folder))


def sources(datasets: Path) -> Iterator[Split]:
    """The training and validation parts of each source."""
    yield public_sets(datasets / "audio")
    yield long_readings(datasets / "more" / "negative-long")
    yield events(datasets / "more" / "events")
    yield speakers(datasets / "more" / "speakers" / "more")
