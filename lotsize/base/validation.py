"""Pydantic's faults, in our words."""

from collections.abc import Callable, Iterable

from pydantic import ValidationError

from lotsize.base.errors import InputError, probably_meant, suggestion


def explain(
    error: ValidationError, known: Iterable[str], noun: str = "key", owners: Callable[[str], list[str]] | None = None
) -> InputError:
    """One line for each fault that pydantic found, misspelt keys first. `owners` names the models that have a key."""
    lines: dict[str, str] = {}
    for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
        key = str(fault["loc"][0]) if fault["loc"] else ""
        if fault["type"] == "extra_forbidden":
            line = f"unknown {noun} '{key}'; {_cure(key, known, owners(key) if owners else [])}"
        elif fault["type"] == "missing":
            if any(f"did you mean '{key}'" in line for line in lines.values()):
                continue
            line = f"the {noun} '{key}' is missing; add it"
        elif fault["type"] == "value_error":
            line = f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
        elif fault["type"] in ("float_parsing", "int_parsing"):
            kind = "whole number" if fault["type"] == "int_parsing" else "number"
            line = (
                f"{key}: {fault['input']!r:.60} is not a plain {kind}; write it with no units or thousands separators"
            )
        else:
            line = f"{key}: {fault['msg'].replace('Input should', 'must')}, not {fault['input']!r:.60}"
        lines.setdefault(key, line)
    return InputError("\n".join(lines.values()))


def _cure(key: str, known: Iterable[str], owners: list[str]) -> str:
    if not owners:
        return suggestion(key, known)
    meant = probably_meant(key, known)
    cure = f"did you mean '{meant}'?" if meant else "remove it, or choose such a model"
    return f"it belongs to the model {' or '.join(', '.join(owners).rsplit(', ', 1))}; {cure}"
