"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the cure, one line for each fault."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: its nearest neighbour, or the whole list."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(choices)}"
