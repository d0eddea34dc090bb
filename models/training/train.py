"""The work of `auscult train`: from job.json in a folder, to model.tflite and result.json beside it."""

import errno
import json
import math
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from common.audio import NO_WORD, RATE, Clip
from common.backprop import Network
from common.export import one_output, streaming_model
from common.frontend import STEP_SAMPLES, Features
from common.network import TRUNK, head, initial_weights, merged
from voice import bank, base
from voice.corpus import UserError
from voice.job import TrainingJob, read_job
from voice.learning import Course, learn
from voice.naming import WINDOW_STEPS
from voice.points import operating_points, tail_of
from voice.scenes import STEPS_AFTER_PHRASE, Mix, PhraseDirector, make_scenes
from voice.synthetic import Script, Spoken, synthesise
from voice.tape import Negatives, Tape, levelled_features
from voice.texts import sounds_of
from voice.validate import validate

SCRIPTS = {
    "flite": Script(phrases=200, words=1000, sentences=1800, rivals=240),
    "espeak-ng": Script(phrases=200, words=400, sentences=160, rivals=140),
    "piper": Script(phrases=120, words=300, sentences=300, rivals=80),
    "kokoro": Script(phrases=100, words=100, sentences=0, rivals=0),
    "accents": Script(phrases=120, words=80, sentences=0, rivals=40),
}
RECORDED = Mix(phrases=0.5, others=0.15, synthetic=0.25, running_speech=0.08)
FROM_TEXT = Mix(phrases=0, others=0.12, synthetic=0.7, running_speech=0.08, halves=0.06, run_on=True)
SCENES = 16_000
UPDATES = 5000
FITTING_HOURS = 10
LONGEST_PHRASE_SECONDS = 2.5
# What the trunk hears on its own, and the wait before a phrase is named.
TRUNK_STEPS = 15
NAMING_STEPS = 12


def speak(job: TrainingJob, has_recordings: bool) -> dict[str, Spoken]:
    def scaled(script: Script, share: float) -> Script:
        return Script(*(round(takes * share) for takes in asdict(script).values()))

    # Recordings bring real voices, so the slowest engine has less to add.
    shares = {
        engine: job.effort * (0.4 if has_recordings and engine == "kokoro" else 1) for engine in SCRIPTS
    }
    # A folder's name need not be English, or be speech at all.
    unspoken = {phrase for phrase in job.phrases if has_recordings and not sounds_of(phrase)}
    scripts = {engine: scaled(script, shares[engine]) for engine, script in SCRIPTS.items()}
    return synthesise(job.phrases, scripts, unspoken=unspoken)


def steps_of_phrases(clips: list[Clip]) -> int:
    lengths = [clip.end - clip.begin for clip in clips if clip.label != NO_WORD]
    if not lengths:
        raise UserError("the voices could not say the phrase. Spell it as it sounds in English.")
    longest = float(np.percentile(lengths, 90))
    if longest > LONGEST_PHRASE_SECONDS * RATE:
        raise UserError(
            f"its phrases last up to {longest / RATE:.1f} s, and the limit is {LONGEST_PHRASE_SECONDS} s."
        )
    return math.ceil(longest / STEP_SAMPLES)


def negatives_of(job: TrainingJob, spoken: dict[str, Spoken]) -> tuple[Negatives, Negatives]:
    """Those to learn from, and those to fit the operating points on."""
    stored = bank.load()

    def speech(features: Features, clips: list[Clip]) -> Tape:
        return Tape(np.concatenate([features, *(levelled_features(clip.audio) for clip in clips)]), 0)

    noise = Tape(np.concatenate([stored["noise"], *map(levelled_features, job.training.noise)]), 1)
    babble = [clip for voice in spoken.values() for clip in voice.speech]
    return (
        Negatives(speech(stored["speech"], job.training.speech + babble), noise),
        Negatives(speech(stored["held_apart"], job.validation.speech), noise),
    )


def run(folder: Path) -> None:
    job = read_job(folder)
    recorded = [clip for clip in job.training.clips if clip.label != NO_WORD]
    spoken = speak(job, bool(recorded))
    phrase_steps = steps_of_phrases(recorded or [clip for voice in spoken.values() for clip in voice.clips])
    steps = phrase_steps + STEPS_AFTER_PHRASE + 8
    mix = replace(RECORDED, run_on=len(job.phrases) == 1) if recorded else FROM_TEXT
    director = PhraseDirector(job.training, spoken, mix, steps + 6)
    scenes = make_scenes(director, round(SCENES * job.effort), seed=1)

    span = max(7, math.ceil((phrase_steps + NAMING_STEPS - TRUNK_STEPS) / 3) + 3)
    layers = head(32 if len(job.phrases) == 1 else 80, (span,) * 3, 1 + len(job.phrases))
    updates = round(UPDATES * job.effort * (1 if len(job.phrases) == 1 else 2))
    # The trunk stays as it is: it has heard many real voices, which a few clips would make it forget.
    # With synthetic voices alone, the head hears only the speech sounds, so it cannot tell them from people.
    known = TRUNK if recorded else base.LAYERS
    trunk = Network(known, base.load()[: len(known)])
    naming = Network(layers, initial_weights(layers, known[-1].channels, np.random.default_rng(2)))
    negatives, held_apart = negatives_of(job, spoken)
    learn(
        trunk,
        naming,
        scenes,
        negatives,
        Course(updates, 6e-3, steps, scenes=32, stretches=4, mined=12, weight_decay=0.1),
    )
    tail = tail_of(trunk, naming, held_apart, FITTING_HOURS * job.effort)
    points = operating_points(tail, is_wake_word=len(job.phrases) == 1 or not recorded)
    weights = trunk.weights + naming.weights
    if not recorded:
        weights = [*trunk.weights[:-1], merged(trunk.weights[-1], naming.weights[0]), *naming.weights[1:]]
    network = TRUNK + layers, weights
    model = streaming_model(
        *(one_output(*network) if len(job.phrases) == 1 else network), scenes["features"][:400]
    )
    (folder / "model.tflite").write_bytes(model)
    result = {
        "window": WINDOW_STEPS,
        "points": {name: asdict(point) for name, point in points.items()},
        "voices": {engine: len(voice.clips) + len(voice.speech) for engine, voice in spoken.items()},
        "keptOut": len(job.validation.clips),
        "keptOutSeconds": sum(len(clip.audio) for clip in job.validation.speech) / RATE,
        "rows": [asdict(row) for row in validate(model, job.validation)],
    }
    (folder / "result.json").write_text(json.dumps(result), encoding="utf-8")


# train.ts gives the message, since there may be no room to write one.
NO_SPACE_STATUS = 28

if __name__ == "__main__":
    try:
        run(Path(sys.argv[1]))
    except UserError as error:
        (Path(sys.argv[1]) / "refusal.txt").write_text(str(error), encoding="utf-8")
        sys.exit(2)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        sys.exit(NO_SPACE_STATUS)
    except KeyboardInterrupt:
        sys.exit(130)
