"""Whether a password is a well-known or personal word, bare or in a light dressing such as that of `Password1!`.

zxcvbn's score is not used, because it is low for any short password, a random one too.
"""

import re
import string
from collections.abc import Iterable
from typing import Any, NamedTuple

# zxcvbn finds each of its 30,000 common passwords within this many guesses.
_LIST_GUESSES = 30_001
# The guesses for a common word with its capitals and swaps, and for such a word together with its dressing.
_WORD_GUESSES = 10**5
_DRESSED_GUESSES = 10**10
# zxcvbn's time grows steeply with the length of a text and with its mix of signs that can stand for letters.
_MAX_LENGTH = 20
_MAX_SIGNS = 4
_SWAPPED_PUNCTUATION = frozenset("@({[<!|$+%")
# Shorter words turn up in random passwords.
_MIN_OWN_WORD, _MIN_COMMON_WORD, _MIN_PATTERN = 3, 4, 6
# Fewer characters than this are easy to guess, whatever they are.
_MIN_REST = 5
_REPEATS = re.compile(rf"(.{{1,{_MAX_LENGTH}}}?)\1+")
_WITHOUT_SEPARATORS = str.maketrans("", "", " .,-_+()'")
# "1" can stand for "i" or "l", so those two count as one letter.
_WITHOUT_SWAPS = str.maketrans("4@8391!|l0$57", "aabegiiiiosst")


class _Estimate(NamedTuple):
    guesses: int
    patterns: list[dict[str, Any]]


def is_common(password: str) -> bool:
    # A text that is too long for zxcvbn may only repeat a short one.
    if len(password) > _MAX_LENGTH and len(once := _REPEATS.sub(r"\1", password)) <= _MAX_LENGTH:
        return len(once) < _MIN_REST or is_common(once)
    if len(set(password)) == 1 or _estimate(password.lower()).guesses <= min(_LIST_GUESSES, 10 ** (len(password) - 1)):
        return True
    for start, end in _cuts(password):
        word, dressing = password[start:end], password[:start] + password[end:]
        is_dressed = len(dressing) <= len(word) + 1 and _is_common_word(word)
        if is_dressed and _estimate(word).guesses * _estimate(dressing).guesses <= _DRESSED_GUESSES:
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
    if len(rest) < _MIN_REST:
        return True
    return is_common(rest) if any(map(str.isalpha, rest)) else _estimate(rest).guesses < _DRESSED_GUESSES


def _cuts(password: str) -> set[tuple[int, int]]:
    """Where the word may start and end. A sign beside its letters can belong to it, as in `@dmin` and `abc123`."""
    letters = [index for index, character in enumerate(password) if character.isalpha()]
    start, end = len(password) - len(password.lstrip(string.punctuation)), len(password.rstrip(string.punctuation))
    cuts = {(start, end), (start, end - password[:end][-1:].isdigit())}
    if letters:
        first, last = letters[0], letters[-1] + 1
        cuts |= {(max(first - left, 0), min(last + right, len(password))) for left in (0, 1) for right in (0, 1, 2)}
    return cuts


def _is_common_word(word: str) -> bool:
    """Strict, because a random password often holds a short pattern, or digits that could be read as letters."""
    if len(word) < _MIN_COMMON_WORD or (estimate := _estimate(word)).guesses > min(
        _WORD_GUESSES, 10 ** (len(word) - 1)
    ):
        return False
    match estimate.patterns:
        case [{"pattern": "dictionary", "reversed": False, "l33t": has_swaps}]:
            return not has_swaps or 2 * sum(map(str.isalpha, word)) >= len(word)
    is_by_chance = any(part["pattern"] == "date" or part.get("l33t") for part in estimate.patterns)
    return len(word) >= _MIN_PATTERN and (word.isalpha() or word.isdigit()) and not is_by_chance


def _estimate(text: str) -> _Estimate:
    has_few_signs = _SWAPPED_PUNCTUATION.isdisjoint(text) or len(set(text) - set(string.ascii_letters)) <= _MAX_SIGNS
    is_small = 0 < len(text) <= _MAX_LENGTH and has_few_signs
    if not (is_small and text.isascii() and text.isprintable()):
        return _Estimate(10 ** len(text), [])  # As zxcvbn counts a text without a pattern.
    # Its dictionaries are large, so a process loads them only when someone sets a password.
    from zxcvbn import zxcvbn

    # Without `user_inputs`, which it keeps in a global that all threads share.
    result = zxcvbn(text)  # type: ignore[no-untyped-call]
    return _Estimate(int(result["guesses"]), result["sequence"])
