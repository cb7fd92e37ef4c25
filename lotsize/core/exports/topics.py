"""What a header or a cell speaks of, by the words in `topics.toml`."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

# A shorter term is too likely to be inside another word by chance.
_SHORTEST_INSIDE = 5


@lru_cache(maxsize=20_000)
def topics(text: str) -> frozenset[str]:
    """
    >>> sorted(topics("QTYINTRANSIT")), sorted(topics("Réservé"))
    (['coming'], ['owed'])
    """
    words = _words(text)
    spaced = f" {' '.join(words)} "
    joined = "".join(words)
    return frozenset(
        topic
        for topic, (inside, alone) in _terms().items()
        if any(term in joined for term in inside) or any(term in spaced for term in alone)
    )


def _words(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", apart) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", plain.casefold())


@cache
def _terms() -> dict[str, tuple[list[str], list[str]]]:
    """For each topic, the terms that may be inside a word, and those that must stand alone."""
    lists = tomllib.loads(files(__package__).joinpath("topics.toml").read_text(encoding="utf-8"))
    found = {}
    for topic, text in lists.items():
        terms = [_words(term) for term in text.split(",")]
        inside = ["".join(words) for words in terms if len("".join(words)) >= _SHORTEST_INSIDE]
        found[topic] = inside, [f" {' '.join(words)} " for words in terms]
    return found
