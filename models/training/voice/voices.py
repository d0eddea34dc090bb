"""Text-to-speech voices. Each take has another speaker, pace and pitch."""

import functools
import io
import itertools
import json
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnxruntime
import soundfile
from common.audio import Audio, to_16k
from common.cache import cached
from common.parallel import in_parallel
from huggingface_hub import hf_hub_download
from piper import PiperConfig, PiperVoice, SynthesisConfig
from piper.phonemize_espeak import EspeakPhonemizer

from voice.accent import accented

# Trained on public-domain recordings. The demo's voice is left out, so that no model has heard it.
PIPER_VOICE = "en_US-john-medium"
BRITISH_VOICE = "en_GB-cori-high"
KOKORO = "onnx-community/Kokoro-82M-v1.0-ONNX"
KOKORO_VOICES = "kokoro-js@1.2.1"
FLITE_VOICES = ("awb", "rms", "slt", "kal16")
ESPEAK_ACCENTS = ("en-us", "en-us", "en-us-nyc", "en", "en-gb-x-rp", "en-gb-scotland", "en-029")
ESPEAK_VARIANTS = """
    m1 m2 m3 m4 m5 m6 m7 m8 f1 f2 f3 f4 f5 klatt klatt2 klatt3 klatt4 Alex Alicia Andrea Andy Annie aunty
    belinda benjamin david edward grandma grandpa linda max Michael paul quincy robert steph travis victor zac
""".split()  # noqa: SIM905
TAKES_IN_JOB = 20


def onnx_session(path: str) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


@functools.cache
def piper_voice(name: str) -> PiperVoice:
    locale, speaker, quality = name.split("-")
    stem = f"{locale[:2]}/{locale}/{speaker}/{quality}/{name}.onnx"
    model, config = (hf_hub_download("rhasspy/piper-voices", path) for path in (stem, f"{stem}.json"))
    settings = PiperConfig.from_dict(json.loads(Path(config).read_text(encoding="utf-8")))
    return PiperVoice(session=onnx_session(model), config=settings)


def piper_say(voice: PiperVoice, text: str, style: SynthesisConfig) -> Audio:
    audio = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(text, style)])
    return to_16k(audio, voice.config.sample_rate)


def piper_style(rng: np.random.Generator) -> SynthesisConfig:
    return SynthesisConfig(length_scale=rng.uniform(0.85, 1.35), noise_w_scale=rng.uniform(0.3, 0.8))


def piper(text: str, rng: np.random.Generator, voice: str = PIPER_VOICE) -> Audio:
    return piper_say(piper_voice(voice), text, piper_style(rng))


def fetch_kokoro_styles() -> dict[str, Audio]:
    """Kokoro's makers publish all its voices in one package."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["npm", "pack", "--silent", KOKORO_VOICES], cwd=folder, check=True, capture_output=True
        )
        with tarfile.open(next(Path(folder).iterdir())) as package:
            files = {one.name: package.extractfile(one) for one in package if one.name.endswith(".bin")}
            return {
                Path(name).stem: np.frombuffer(file.read(), np.float32).reshape(-1, 256)
                for name, file in sorted(files.items())
                if file
            }


@functools.cache
def kokoro_parts() -> tuple[onnxruntime.InferenceSession, dict[str, int], dict[str, Audio]]:
    tokenizer = json.loads(Path(hf_hub_download(KOKORO, "tokenizer.json")).read_text(encoding="utf-8"))
    session = onnx_session(hf_hub_download(KOKORO, "onnx/model.onnx"))
    return (session, tokenizer["model"]["vocab"], cached(KOKORO_VOICES, fetch_kokoro_styles))


@functools.cache
def phonemizer() -> EspeakPhonemizer:
    return EspeakPhonemizer()


def phonemes_of(text: str, dialect: str) -> list[str]:
    return [sound for sentence in phonemizer().phonemize(dialect, text) for sound in sentence]


def kokoro_say(phonemes: list[str], rng: np.random.Generator) -> Audio:
    session, symbols, styles = kokoro_parts()
    tokens = [symbols[sound] for sound in phonemes if sound in symbols]
    # A blend of an English voice with any other is a new speaker, often with an accent.
    english = styles[rng.choice([name for name in styles if name[0] in "ab"])]
    share = rng.uniform(0, 0.8)
    style = ((1 - share) * english + share * styles[rng.choice(list(styles))])[len(tokens)]
    inputs = {
        "input_ids": np.array([[0, *tokens, 0]]),
        "style": style[None].astype(np.float32),
        "speed": np.array([rng.uniform(0.85, 1.25)], np.float32),
    }
    return to_16k(session.run(None, inputs)[0][0], 24_000)


def kokoro(text: str, rng: np.random.Generator) -> Audio:
    return kokoro_say(phonemes_of(text, "en-us" if rng.random() < 0.75 else "en"), rng)


def accents(text: str, rng: np.random.Generator) -> Audio:
    """Piper, or now and then the slower Kokoro, as a speaker of another dialect or language."""
    phonemes = accented(phonemes_of(text, str(rng.choice(ESPEAK_ACCENTS))), rng)
    if rng.random() < 0.25:
        return kokoro_say(phonemes, rng)
    voice = piper_voice(PIPER_VOICE)
    audio = voice.phoneme_ids_to_audio(voice.phonemes_to_ids(phonemes), piper_style(rng))
    return to_16k(np.asarray(audio), voice.config.sample_rate)


def espeak(text: str, rng: np.random.Generator) -> Audio:
    voice = f"{rng.choice(ESPEAK_ACCENTS)}+{rng.choice(ESPEAK_VARIANTS)}"
    style = ["-v", voice, "-s", str(rng.integers(110, 200)), "-p", str(rng.integers(25, 75)), "-a", "60"]
    command = ["espeak-ng", *style, "--stdin", "--stdout"]
    wav = subprocess.run(command, input=text.encode(), check=True, capture_output=True).stdout
    return to_16k(*soundfile.read(io.BytesIO(wav), dtype="float32"))


def flite_with_phonemes(text: str, rng: np.random.Generator) -> tuple[Audio, list[tuple[str, float]]]:
    """Returns the audio, each phoneme, and the second at which it ends."""
    style = {"duration_stretch": rng.uniform(0.8, 1.4), "f0_shift": rng.uniform(0.8, 1.35)}
    settings = [part for name, value in style.items() for part in ("--setf", f"{name}={value:.2f}")]
    with tempfile.NamedTemporaryFile(suffix=".wav") as wav:
        voice = str(rng.choice(FLITE_VOICES))
        command = ["flite", "-voice", voice, *settings, "-psdur", "-t", text, "-o", wav.name]
        timing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        phonemes = [(name, float(end)) for name, end in (part.split(":") for part in timing.split())]
        return to_16k(*soundfile.read(wav.name, dtype="float32")), phonemes


def flite(text: str, rng: np.random.Generator) -> Audio:
    return flite_with_phonemes(text, rng)[0]


ENGINES: dict[str, Callable[[str, np.random.Generator], Audio]] = {
    "kokoro": kokoro,
    "piper": piper,
    "british": functools.partial(piper, voice=BRITISH_VOICE),
    "accents": accents,
    "flite": flite,
    "espeak-ng": espeak,
}


def is_installed(engine: str) -> bool:
    return engine not in ("flite", "espeak-ng") or shutil.which(engine) is not None


def speak_job(job: tuple[str, int, list[str]]) -> list[Audio]:
    engine, seed, texts = job
    rng = np.random.default_rng([seed, *"".join(texts).encode()])
    takes = cached(job, lambda: [ENGINES[engine](text, rng).astype(np.float16) for text in texts])
    return [take.astype(np.float32) for take in takes]


def speak(engine: str, *lists: list[str]) -> list[list[Audio]]:
    """The takes of each list. A list that was spoken before, or starts like one, comes from the cache."""
    jobs = [
        (engine, at, texts[at : at + TAKES_IN_JOB])
        for texts in lists
        for at in range(0, len(texts), TAKES_IN_JOB)
    ]
    title = f"Speaking {sum(map(len, lists))} lines with {engine}"
    takes = itertools.chain.from_iterable(list(in_parallel(title, speak_job, jobs)))
    return [list(itertools.islice(takes, len(texts))) for texts in lists]
