"""Trains the base further, and the shipped `commands` model on it. See models/commands/README.md."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from common.audio import RATE, whole
from common.backprop import Network
from common.export import streaming_model
from common.frontend import CHANNELS, STRIDE, Scenes
from common.network import TRUNK, TRUNK_WIDTH, head, initial_weights, real_input
from common.noises import revoiced
from scipy import ndimage, special
from voice import base
from voice.corpus import COMMANDS, Corpus, joined
from voice.learning import Course, Pupil, learn
from voice.public import gathered, sources
from voice.scenes import Mix, PhraseDirector, make_scenes
from voice.synthetic import Script, Spoken, synthesise
from voice.tape import Negatives, Tape, cries, plain_tape, taught_tape
from voice.teacher import Teacher, load_teacher
from voice.validate import table, validate

HEAD = head(80, (9, 9, 9), 1 + len(COMMANDS))

SCRIPTS = {
    "flite": Script(phrases=400, words=1000, sentences=600, rivals=600),
    "espeak-ng": Script(phrases=300, words=600, sentences=160, rivals=400),
    "piper": Script(phrases=300, words=500, sentences=300, rivals=400),
    "kokoro": Script(phrases=100, words=100, sentences=20, rivals=40),
    "british": Script(phrases=100, words=0, sentences=0, rivals=20),
    "accents": Script(phrases=150, words=0, sentences=0, rivals=40),
}
# The words of Speech Commands that are no command, of which the recordings hold few takes.
RIVALS = """
    zero one two three four five six seven eight nine bed bird cat dog happy house marvin sheila tree wow
    backward forward follow learn visual
""".split()  # noqa: SIM905
MIX = Mix(phrases=0.58, others=0.14, synthetic=0.24, running_speech=0.08, falters=0.2, most_cut=0.6)
SCENES = 130_000
SCENE_STEPS = 50
# The first course makes the base, and is mostly about the sounds of any speech. The second is on the words.
FIRST = Course(27_000, peak_rate=3e-3, steps=42, scenes=20, stretches=36, mined=4)
SECOND = Course(30_000, peak_rate=2.5e-3, steps=42, scenes=40, stretches=20, mined=8, weight_decay=0.06)
TEACHER_WEIGHTS = 12.0, 3.0
# The few recordings of dogs, babies and the like are heard this often, each time changed.
EVERYDAY_REPEATS = 5
BLOCK_FRAMES = 12_000
# Added to the logits of no word and of "yes". The first keeps 0.4 the right threshold. The second is there
# because mining leaves "yes" with low scores, though little else is taken for it.
OFFSETS = 0.4, 1.5


def annotated(corpus: Corpus, teacher: Teacher) -> Corpus:
    return Corpus(
        teacher.annotate("words", corpus.clips), teacher.annotate("speech", corpus.speech), corpus.noise
    )


def negatives_of(own: Corpus, more: Corpus, spoken: dict[str, Spoken]) -> Negatives:
    rng = np.random.default_rng(4)
    real = own.speech + more.speech
    speech = [
        *real,
        *(revoiced(clip, rng, rooms=0.7) for clip in own.speech + real[::2]),
        *(clip for voice in spoken.values() for clip in voice.speech),
    ]
    everyday = (revoiced(whole(audio), rng).audio for audio in own.noise * EVERYDAY_REPEATS)
    return Negatives(
        taught_tape(speech), plain_tape([*own.noise, *everyday, *more.noise, *cries(600, rng)], 1)
    )


def without_yes(tape: Tape, trunk: Network, words: Network) -> Tape:
    """Readers say "yes" on its own, as the command is said. Mined, that would teach a model to miss it."""
    blocks = tape.features[: len(tape.features) // BLOCK_FRAMES * BLOCK_FRAMES].reshape(
        -1, 1, BLOCK_FRAMES, CHANNELS
    )
    logits = np.concatenate([words.forward(trunk.forward(real_input(block)))[0, :, 0] for block in blocks])
    is_yes = special.softmax(logits, -1)[:, 1 + COMMANDS.index("yes")] > 0.1
    kept = np.flatnonzero(~np.repeat(ndimage.maximum_filter1d(is_yes, SCENE_STEPS), STRIDE))
    return replace(
        tape, features=tape.features[kept], sounds=None if tape.sounds is None else tape.sounds[kept]
    )


def scenes_of(heard: Corpus, spoken: dict[str, Spoken], teacher: Teacher) -> Scenes:
    heard = replace(heard, noise=[audio for audio in heard.noise if len(audio) > 4 * RATE])
    return make_scenes(PhraseDirector(heard, spoken, MIX, SCENE_STEPS, teacher.silence), SCENES, seed=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="the folder that holds audio and more")
    parser.add_argument("gathered", type=Path, help="the folder that holds speech, sounds and music")
    parser.add_argument("models", type=Path, help="the folder that holds commands and training")
    arguments = parser.parse_args()

    teacher = load_teacher()
    splits = list(sources(arguments.datasets)), list(gathered(arguments.gathered))
    own, more = (joined(annotated(training, teacher) for training, _ in parts) for parts in splits)
    validation = joined(validation for _, validation in splits[0])
    spoken = {
        engine: Spoken(teacher.annotate(engine, voice.clips), teacher.annotate(engine, voice.speech))
        for engine, voice in synthesise(COMMANDS, SCRIPTS, RIVALS).items()
    }
    scenes, negatives = scenes_of(joined([own, more]), spoken, teacher), negatives_of(own, more, spoken)

    start = base.load()
    trunk, sounds = Network(TRUNK, start[:-1]), Network(base.SOUNDS, start[-1:])
    words = Network(HEAD, initial_weights(HEAD, TRUNK_WIDTH, np.random.default_rng(2)))
    pupils = [Pupil(sounds, teacher.silence, weight) for weight in TEACHER_WEIGHTS]
    learn(trunk, words, scenes, negatives, FIRST, pupils[0])
    base.save(trunk.weights + sounds.weights, arguments.models / "training" / base.PATH.name)
    negatives = replace(negatives, speech=without_yes(negatives.speech, trunk, words))
    learn(trunk, words, scenes, negatives, SECOND, pupils[1])
    words.matrices[-1][-1, [0, 1 + COMMANDS.index("yes")]] += OFFSETS
    commands = streaming_model(TRUNK + HEAD, trunk.weights + words.weights, scenes["features"][:600])
    (arguments.models / "commands" / "commands.tflite").write_bytes(commands)
    print(table(validate(commands, validation)))


if __name__ == "__main__":
    main()
