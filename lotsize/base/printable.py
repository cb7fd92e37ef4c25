"""Users' text, made safe to show."""

import re

# Control characters drive a terminal, direction overrides reorder the figures beside them, and XML forbids the rest.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    r"""Text with its control characters spelt out, as in `\n` and `\x1b`."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))
