"""The words that headers are made of, read from a data file for each language."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path

from lotsize.base.errors import InputError, suggestion
from lotsize.tables.text import decode, read_bytes

Words = tuple[str, ...]
Phrase = frozenset[str]
_File = dict[str, dict[str, str]]

_SECTIONS = ("words", "columns", "qualifiers", "cues", "lists", "topics")
# Other words of one or two letters would turn up inside unrelated words by chance.
_SHORT_PARTS = {"id", "no", "nr", "on", "in", "of", "po", "up", "to", "dt", "ek"}
_LONGEST_WORD = 40


def folded(text: str) -> str:
    """In lower case, without accents, and with a space where camelCase or snake_case has a break."""
    letters = unicodedata.normalize("NFKD", re.sub("[#№]", " number ", text))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z]{2})(?=[A-Z][a-z]{2})|_", " ", bare).casefold()


def _spelled(entry: str) -> Iterator[Words]:
    """The phrases of an entry such as "moq, minimum order/lot"."""
    for phrase in re.split("[,;]", folded(entry)):
        if choices := [word.split("/") for word in re.findall(r"[\w/*@]+", phrase)]:
            yield from product(*choices)


class Language:
    """Puts the words of one language into the English ones that are `known`."""

    def __init__(self, spellings: Sequence[Mapping[str, str]], known: set[str]) -> None:
        self._known = known
        pairs = [
            (phrase, tuple(folded(english).split()))
            for entries in spellings
            for english, entry in entries.items()
            for phrase in _spelled(entry)
        ]
        self._parts = {word.rstrip("*") for phrase, _ in pairs for word in phrase} | known
        self._by_initial: dict[str, list[tuple[Words, Words]]] = {}
        for phrase, english in sorted(pairs, key=lambda pair: (-len(pair[0]), -len(pair[0][0].rstrip("*")))):
            self._by_initial.setdefault(phrase[0][0], []).append((phrase, english))

    def translate(self, words: Sequence[str]) -> Words:
        """Words that are not understood stay as they are."""
        rest = [part for word in words for part in self._split(word) or [word]]
        english: list[str] = []
        while rest:
            entries = self._by_initial.get(rest[0][0], [])
            plain = (rest[:1], [self._singular(rest[0])])
            phrase, meant = next((entry for entry in entries if _starts_with(rest, entry[0])), plain)
            english += meant
            del rest[: len(phrase)]
        return tuple(english)

    def _singular(self, word: str) -> str:
        return word[:-1] if word not in self._known and word.endswith("s") and word[:-1] in self._known else word

    def _split(self, word: str) -> list[str] | None:
        """The fewest known words that run together into `word`. An s may follow each, as a plural or a joint."""
        if word in self._parts or len(word) > _LONGEST_WORD or not word.isalpha():
            return None
        best: dict[int, list[str]] = {0: []}
        for start in range(len(word)):
            for end in range(start + 2, len(word) + 1) if start in best else ():
                part = word[start:end]
                if part in self._parts and (len(part) > 2 or part in _SHORT_PARTS):
                    for stop in {end, end + word.startswith("s", end)}:
                        if stop not in best or len(best[start]) + 1 <= len(best[stop]):
                            best[stop] = [*best[start], part]
        return best.get(len(word))


def _starts_with(words: Sequence[str], phrase: Words) -> bool:
    return len(words) >= len(phrase) and all(
        word.startswith(pattern[:-1]) if pattern[-1] == "*" else word == pattern
        for word, pattern in zip(words, phrase, strict=False)
    )


class Vocabulary:
    """The data files, merged. The first is the English one, which explains their sections."""

    def __init__(self, files: Sequence[_File]) -> None:
        sections = [(section, entries) for file in files for section, entries in file.items()]
        texts = [text for section, entries in sections if section != "words" for text in entries.values()]
        texts += [key for section, entries in sections if section in ("words", "columns") for key in entries]
        self.known = set(re.findall(r"\w+", folded(" ".join(texts))))
        english = files[0]["words"]
        self._languages = [Language([english], self.known)]
        self._languages += [Language([file["words"], english], self.known) for file in files[1:] if "words" in file]
        self.fillers = {word for file in files for (word, *_) in _spelled(file.get("lists", {}).get("fillers", ""))}
        self.qualifiers = self._merged(files, "qualifiers")
        self.cues = self._merged(files, "cues")
        self.lists = self._merged(files, "lists")
        self.topics = self._merged(files, "topics") | self.cues
        self.columns: dict[str, dict[Phrase, int]] = {}
        for file in files:
            for name, entry in file.get("columns", {}).items():
                ranks = self.columns.setdefault(name, dict.fromkeys(self._phrases(name), 1))
                entry = re.sub(r"@(\w+)", lambda found: _first_choices(files[0], found[1]), entry)
                for rank, choice in enumerate(entry.split(";"), 2):
                    ranks |= {phrase: min(rank, ranks.get(phrase, rank)) for phrase in self._phrases(choice)}

    def translate(self, parts: Sequence[Sequence[str]]) -> tuple[list[Words], bool]:
        """The parts of a header in English, by the language that explains most of it, and whether that is another."""
        readings = []
        for language in self._languages:
            reading = [language.translate(part) for part in parts]
            unknown = sum(word.isalpha() and word not in self.known for part in reading for word in part)
            readings.append((unknown, reading))
            if not unknown:
                break
        best = min(readings, key=lambda reading: reading[0])
        return best[1], best is not readings[0]

    def _phrases(self, entry: str) -> list[Phrase]:
        phrases = (frozenset(self._languages[0].translate(words)) - self.fillers for words in _spelled(entry))
        return [phrase for phrase in phrases if phrase]

    def _merged(self, files: Sequence[_File], section: str) -> dict[str, list[Phrase]]:
        merged: dict[str, list[Phrase]] = {}
        for file in files:
            for name, entry in file.get(section, {}).items():
                merged.setdefault(name, []).extend(self._phrases(entry))
        return merged


def _first_choices(file: _File, name: str) -> str:
    return f"{name}, {file['columns'].get(name, '').split(';')[0]}"


def vocabulary() -> Vocabulary:
    """The languages that come with lotsize, and the user's files that LOTSIZE_HEADERS names."""
    return _loaded(os.environ.get("LOTSIZE_HEADERS", ""))


@cache
def _loaded(own_files: str) -> Vocabulary:
    built_in = sorted(Path(__file__).with_name("languages").glob("*.toml"), key=lambda path: (path.stem != "en", path))
    own = [Path(path) for path in own_files.split(os.pathsep) if path]
    return Vocabulary([_read(path) for path in built_in + own])


def _read(path: Path) -> _File:
    try:
        file = tomllib.loads(decode(read_bytes(path), str(path), can_set=False)[0])
    except (InputError, tomllib.TOMLDecodeError) as error:
        cause = error if isinstance(error, InputError) else f"{path}: it is not valid TOML: {error}"
        raise InputError(f"LOTSIZE_HEADERS: {cause}") from None
    for section, entries in file.items():
        if section not in _SECTIONS or not isinstance(entries, dict):
            raise InputError(f"{path}: '{section}' is not a section of header words; {suggestion(section, _SECTIONS)}")
        for key, entry in entries.items():
            if not isinstance(entry, str):
                raise InputError(f'{path}: {section}.{key} is not text; write it as "one phrase, another"')
    return file
