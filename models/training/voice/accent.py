"""Changes a text's phonemes as people do, and as the synthetic voices never would."""

import numpy as np

# What a phoneme may become, in the International Phonetic Alphabet.
SHIFTS = {
    "ɪ": ("i", "ə", "ɛ"),
    "i": ("ɪ",),
    "ɛ": ("e", "æ"),
    "æ": ("a", "ɛ", "ɑ"),
    "a": ("æ", "ɑ"),
    "ɑ": ("a", "ɔ"),
    "ɒ": ("ɑ", "ɔ"),
    "ɔ": ("o", "ɑ"),
    "ʌ": ("a", "ɑ"),
    "ʊ": ("u", ""),
    "u": ("ʊ",),
    "ə": ("ɑ", "ʌ", "ɛ", "ɔ"),
    "ɐ": ("a", "æ", "ə"),
    "ɚ": ("ə", "ɐ", "ɛɹ", "ɔɹ"),
    "ɹ": ("ɾ", "r"),
    "ɾ": ("t", "d"),
    "θ": ("t", "s"),
    "ð": ("d", "z"),
    "v": ("w",),
    "w": ("v",),
    "z": ("s",),
    "p": ("b",),
    "t": ("d",),
    "k": ("ɡ",),
    "ː": ("",),
    "ˈ": ("ˌ",),
    "ˌ": ("ˈ",),
    " ": (", ",),
}
MOST_SHIFTED = 0.45


def accented(phonemes: list[str], rng: np.random.Generator) -> list[str]:
    share = rng.uniform(0, MOST_SHIFTED)
    shifted = (
        str(rng.choice(SHIFTS[sound])) if sound in SHIFTS and rng.random() < share else sound
        for sound in phonemes
    )
    return list("".join(shifted))
