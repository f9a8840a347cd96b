"""Whether a password is a well-known or personal word, bare or in a light dressing such as that of `Password1!`.

zxcvbn's score is not used, because it is low for any short password, a random one too.
"""

import math
import re
import string
from collections.abc import Iterable

# How many guesses it may take to find a common word, and to find it together with its dressing.
_WORD_GUESSES = 10**5
_DRESSED_GUESSES = 10**10
# zxcvbn's time grows steeply with the length of a text and with its kinds of punctuation.
_MAX_LENGTH = 24
_MAX_PUNCTUATION = 3
_MIN_OWN_WORD = 3
_WITHOUT_SEPARATORS = str.maketrans("", "", " .,-_+()'")
# "1" can stand for "i" or "l", so those two count as one letter.
_WITHOUT_SWAPS = str.maketrans("4@8391!|l0$57", "aabegiiiiosst")


def is_common(password: str) -> bool:
    if len(set(password)) == 1 or _word_guesses(password.lower()) < math.inf:
        return True
    for start, end in _cuts(password):
        guesses = _word_guesses(password[start:end])
        if guesses < math.inf and guesses * _guesses(password[:start] + password[end:]) <= _DRESSED_GUESSES:
            return True
    return False


def is_made_of(password: str, texts: Iterable[str]) -> bool:
    """Whether nothing hard to guess is left without these texts and their words."""
    rest = whole = password.casefold().translate(_WITHOUT_SEPARATORS)
    words = {word for text in texts for word in (text, *re.findall(r"[^\W_]+", text))}
    shapes = {word.casefold().translate(_WITHOUT_SEPARATORS).translate(_WITHOUT_SWAPS) for word in words}
    plain = rest.translate(_WITHOUT_SWAPS)
    if plain in shapes:
        return True
    for shape in sorted(shapes, key=lambda shape: (-len(shape), shape)):
        while len(shape) >= _MIN_OWN_WORD and (start := plain.find(shape)) >= 0:
            rest, plain = (text[:start] + text[start + len(shape) :] for text in (rest, plain))
    if rest == whole:
        return False
    return is_common(rest) if any(map(str.isalpha, rest)) else _guesses(rest) <= _DRESSED_GUESSES // 10


def _cuts(password: str) -> set[tuple[int, int]]:
    """Where the word may start and end. A sign beside its letters can belong to it, as in `@dmin` and `abc123`."""
    letters = [index for index, character in enumerate(password) if character.isalpha()]
    start, end = len(password) - len(password.lstrip(string.punctuation)), len(password.rstrip(string.punctuation))
    cuts = {(start, end), (start, end - password[:end][-1:].isdigit())}
    if letters:
        first, last = letters[0], letters[-1] + 1
        cuts |= {(max(first - left, 0), min(last + right, len(password))) for left in (0, 1) for right in (0, 1, 2)}
    return cuts


def _word_guesses(word: str) -> float:
    """Infinite unless the word is common, and much easier to guess than other texts of its length."""
    guesses = _guesses(word)
    return guesses if guesses <= min(_WORD_GUESSES, 10 ** (len(word) - 1)) else math.inf


def _guesses(text: str) -> float:
    if not text:
        return 1
    is_small = len(text) <= _MAX_LENGTH and len(set(text) & set(string.punctuation)) <= _MAX_PUNCTUATION
    if not (is_small and text.isascii() and text.isprintable()):
        return 10.0 ** min(len(text), _MAX_LENGTH)  # As zxcvbn counts a text without a pattern.
    # Its dictionaries are large, so a process loads them only when someone sets a password.
    from zxcvbn import zxcvbn  # noqa: PLC0415

    # Without `user_inputs`, which it keeps in a global that all threads share.
    return float(zxcvbn(text)["guesses"])
