"""The words that headers are made of, read from a data file for each language."""

import tomllib
from pathlib import Path

_ENTRIES = tomllib.loads(Path(__file__).with_name("en.toml").read_text("utf-8"))["columns"]


def _phrases(choice: str) -> list[str]:
    return [phrase.strip() for phrase in choice.split(",") if phrase.strip()]


def _expanded(phrase: str) -> list[str]:
    return [phrase[1:], *_phrases(_ENTRIES[phrase[1:]].split(";")[0])] if phrase[0] == "@" else [phrase]


SYNONYMS = {
    name: ";".join(",".join(x for p in _phrases(choice) for x in _expanded(p)) for choice in text.split(";")).replace(
        "_", ""
    )
    for name, text in _ENTRIES.items()
}
