"""The one error that bad input raises."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the cure, one line for each fault."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the one that was probably meant, or the whole list."""
    choices = list(known)
    meant = probably_meant(word, choices)
    return f"did you mean '{meant}'?" if meant else f"use one of: {', '.join(choices)}"


def probably_meant(word: str, known: Iterable[str]) -> str | None:
    """The known word of which `word` is a misspelling, a part or a longer form. A shared ending is not enough.

    >>> probably_meant("setup_cots", ["unit_cost", "setup_cost"]), probably_meant("setup_cost", ["unit_cost"])
    ('setup_cost', None)
    """
    by_lower_case = {choice.lower(): choice for choice in known}
    for near in get_close_matches(word.lower(), by_lower_case, n=5):
        if _alike("".join(_parts(word)), "".join(_parts(near)), 0.88) or _covers(word, near) or _covers(near, word):
            return by_lower_case[near]
    return None


def _parts(word: str) -> list[str]:
    return re.split(r"[\s_-]+", word.lower())


def _covers(whole: str, part: str) -> bool:
    """Whether each word of `part` is in `whole`, give or take a slip or an ending."""
    return all(any(_alike(one, other, 0.7) or other.startswith(one) for other in _parts(whole)) for one in _parts(part))


def _alike(one: str, other: str, least: float) -> bool:
    return SequenceMatcher(None, one, other).ratio() >= least
