"""Finding words and phrases in text that Tesseract read, and so partly misread."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate

LONG_WORD = range(6, 41)  # letters. In a shorter word, one other letter mostly makes another word
# Marks that are typed in several ways, and letters whose accent Unicode does not take apart.
PLAIN = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a\u201b\u2032\u02bc\u00b4`", "'")
    | dict.fromkeys("“”„‟«»", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | {"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"}
)
LOOKALIKES = [("m", "rn"), ("m", "in"), ("d", "cl"), ("w", "vv"), ("h", "li"), ("u", "ii")]  # one letter for two
BETWEEN_WORDS = r"[^\w\s]*\s\W*"  # of a phrase


def folded(text: str) -> str:
    """The text in small letters, with no accents, and with plain quotes and dashes."""
    if text.isascii():
        return text.lower().translate(PLAIN)
    apart = unicodedata.normalize("NFKD", text.translate(PLAIN)).casefold()
    return "".join(letter for letter in apart if not unicodedata.combining(letter)).translate(PLAIN)


class Query:
    """Words, and phrases in double quotes. A text is found if it holds them all."""

    def __init__(self, typed: str) -> None:
        self._typed = typed.casefold().split()
        parts = folded(typed).split('"')
        words = [[word] for outside in parts[::2] for word in outside.split()]
        terms = [*words, *filter(None, map(str.split, parts[1::2]))]
        self._patterns = [re.compile(BETWEEN_WORDS.join(map(_word_pattern, term))) for term in terms]

    def line_in(self, text: str) -> str | None:
        """The line with the first hit, or None if the text is not found."""
        running, starts = _running_text(text)
        if self._patterns and all(pattern.search(running) for pattern in self._patterns):
            lines = [line for line in text.splitlines() for _ in line.split()]
            return lines[next(_words_hit(self._patterns[0], running, starts))]
        # Whatever stands in the text just as it was typed is found, quotes and all.
        if self._typed and all(word in text.casefold() for word in self._typed):
            return next(line for line in text.splitlines() if self._typed[0] in line.casefold())
        return None

    def hits(self, words: Sequence[str]) -> list[int]:
        """The numbers of the words that are hit, among a page's words in reading order."""
        running, starts = _running(words)
        return sorted({number for pattern in self._patterns for number in _words_hit(pattern, running, starts)})


def _word_pattern(word: str) -> str:
    """It matches the word anywhere, and if that is long, a whole word with one letter misread. Digits must be right."""
    before, letters, after = re.fullmatch(r"(\W*)(.*?)(\W*)", word).groups()  # type: ignore[union-attr]
    if not letters.isalpha() or len(letters) not in LONG_WORD:
        return re.escape(word)
    changed_or_lost = [rf"{letters[:at]}\S?{letters[at + 1 :]}" for at in range(len(letters))]
    added = [rf"{letters[:at]}\S{letters[at:]}" for at in range(len(letters) + 1)]
    lookalikes = [
        letters[: found.start()] + read + letters[found.end() :]
        for pair in LOOKALIKES
        for printed, read in (pair, pair[::-1])
        for found in re.finditer(printed, letters)
    ]
    misread = "|".join([*changed_or_lost, *added, *lookalikes])
    return rf"{re.escape(before)}(?:{letters}|(?<!\w)(?:{misread})(?!\w)){re.escape(after)}"


def _words_hit(pattern: re.Pattern[str], running: str, starts: Sequence[int]) -> Iterator[int]:
    for found in pattern.finditer(running):
        yield from range(bisect_right(starts, found.start()) - 1, bisect_right(starts, found.end() - 1))


def _running(words: Sequence[str]) -> tuple[str, list[int]]:
    """The words folded into one line, and where each starts in it. A word hyphenated over two lines is made whole."""
    parts = [word[:-1] if word.endswith("-") and word[:-1].isalpha() else f"{word} " for word in map(folded, words)]
    return "".join(parts), [0, *accumulate(map(len, parts))][:-1]


@lru_cache(1024)  # every key that is typed searches all of a job's pages again
def _running_text(text: str) -> tuple[str, list[int]]:
    return _running(text.split())
